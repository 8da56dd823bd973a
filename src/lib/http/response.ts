import type { Cookie } from './cookies.ts'

/** What every framework knows of a response before it sends it. A `Response` is one. */
export interface ResponseHead {
  status: number
  headers: Headers
}

/** Headers to set, or with `null` to remove. */
export type HeaderChanges = Record<string, string | null>

/** What a visitor adds to a response. */
export interface ResponseChanges {
  /** The status as given, but 503 for a 500 that followed a failure of the store. */
  status: number
  /** To be sent beside the application's own. */
  cookies: Cookie[]
  headers: HeaderChanges
}

export const NO_STORE = 'private, no-store'
export const RETRY_LATER: Record<string, string> = { 'retry-after': '5', 'cache-control': NO_STORE }
/** Headers that a CDN or proxy obeys ahead of `Cache-Control`. */
const CDN_CACHE_HEADER = /-cache-control$|^(?:surrogate-control|edge-control|x-accel-expires)$/

/** `private` yields to the application's own `Cache-Control`, and `never` does not. */
export type Caching = 'any' | 'private' | 'never'

/** What keeps a response with these headers out of every cache, if it must stay out. */
export function cacheRules(caching: Caching, present: Headers): HeaderChanges {
  if (caching === 'any' || (caching === 'private' && present.has('cache-control'))) return {}
  const changes: HeaderChanges = { 'cache-control': NO_STORE }
  for (const name of present.keys()) if (CDN_CACHE_HEADER.test(name)) changes[name] = null
  return changes
}

/** Whether this `Cache-Control` keeps a response from other people. */
export function forbidsSharing(cacheControl: string | null): boolean {
  return /private|no-store/i.test(cacheControl ?? '')
}

/** Keeps a personal response out of caches, unless the application chose otherwise. */
export function privateByDefault(response: Response): Response {
  return editInPlace(response, (headers) => changeHeaders(headers, cacheRules('private', headers)))
}

export function applyChanges(response: Response, changes: ResponseChanges): Response {
  const { status, cookies } = changes
  const values = Object.values(changes.headers)
  if (cookies.length === 0 && values.length === 0) return response

  // A handler may return one Response object to everybody, so what is for one visitor goes on a
  // copy. Deno finds the socket of an upgrade by the object it made, so that one has to stay.
  const forOne = cookies.length > 0 || values.some((value) => value && value !== NO_STORE)
  const own = forOne && status !== 101 ? copy(response, status) : response
  return editInPlace(own, (headers) => {
    changeHeaders(headers, changes.headers)
    for (const { header } of cookies) {
      if (!headers.getSetCookie().includes(header)) headers.append('set-cookie', header)
    }
  })
}

export function changeHeaders(headers: Headers, changes: HeaderChanges): void {
  for (const name of Object.keys(changes)) {
    const value = changes[name]
    if (value) headers.set(name, value)
    else headers.delete(name)
  }
}

/** The answer while the store is down. It is neither "signed in" nor "signed out". */
export function unavailable(): Response {
  const body = { code: 503, reason: 'store_unavailable' }
  return Response.json(body, { status: 503, headers: RETRY_LATER })
}

function copy(response: Response, status = response.status): Response {
  // Response.error() has no status that a constructor accepts, and nothing of it is sent.
  if (status === 0) return response
  const { headers } = response
  if (status !== response.status) return new Response(response.body, { status, headers })
  if (!('Bun' in globalThis) || headers.has('content-type')) {
    return new Response(response.body, response)
  }
  // Bun infers the type of a text body as it sends it, and forgets it once `body` is touched.
  const clone = response.clone()
  response.body?.cancel().catch(() => {})
  return clone
}

/** Headers of a redirect or a fetched response are immutable, and only trying tells. */
function editInPlace(response: Response, edit: (headers: Headers) => void): Response {
  try {
    edit(response.headers)
    return response
  } catch {
    const editable = copy(response)
    if (editable !== response) edit(editable.headers)
    return editable
  }
}
