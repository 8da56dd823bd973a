/** The part of Astro's `APIContext`, and of the `Astro` global, that is used here. */
export interface AstroContext {
  request: Request
  locals: App.Locals
  isPrerendered: boolean
  cache?: { enabled: boolean; set(options: false): void }
}

export type Next = () => Promise<Response>
