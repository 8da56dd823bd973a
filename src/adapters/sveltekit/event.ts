import type { Cookie } from '../../lib/http/cookies.ts'

type CookieOptions = Cookie['options'] & { encode(value: string): string }

/** The part of SvelteKit's `RequestEvent` that is used here. */
export interface KitEvent {
  request: Request
  url: URL
  locals: App.Locals
  fetch: typeof fetch
  cookies: { set(name: string, value: string, options: CookieOptions): void }
  isDataRequest: boolean
  isSubRequest: boolean
  isRemoteRequest?: boolean
}
