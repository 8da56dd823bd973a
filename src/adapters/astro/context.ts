/** The part of Astro's `APIContext`, and of the `Astro` global, that is used here. */
export interface AstroContext {
  request: Request
  locals: App.Locals
  isPrerendered: boolean
  /** Such as "Astro v7.5.1". */
  generator?: string
  cache?: { enabled: boolean; set(options: false): void }
}

export type Next = () => Promise<Response>
