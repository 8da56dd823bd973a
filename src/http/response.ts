export const NO_STORE = 'private, no-store'
/** Headers that a CDN or proxy obeys ahead of `Cache-Control`. */
const CDN_CACHE_HEADER = /-cache-control$|^(?:surrogate-control|edge-control|x-accel-expires)$/
const RETRY_AFTER_SECONDS = '5'

/** Keeps a personal response out of caches, unless the application chose otherwise. */
export function privateByDefault(response: Response): Response {
  if (response.headers.has('cache-control')) return response
  return editInPlace(response, forbidCaching)
}

/** Adds cookies and headers that are for one visitor only, and forbids every cache to keep them. */
export function withCredentials(
  response: Response,
  cookies: readonly string[],
  header: readonly [name: string, value: string] | undefined,
): Response {
  // A copy, as a handler may return one Response object to everybody. Deno finds the socket of an
  // upgrade by the object it made, so that one has to stay.
  const own = response.status === 101 ? response : copy(response)
  return editInPlace(own, (headers) => {
    forbidCaching(headers)
    const present = headers.getSetCookie()
    for (const cookie of cookies) {
      if (!present.includes(cookie)) headers.append('set-cookie', cookie)
    }
    if (header) headers.set(...header)
  })
}

/** The answer while the store is down. It is neither "signed in" nor "signed out". */
export function unavailable(): Response {
  return Response.json(
    { code: 503, reason: 'store_unavailable' },
    { status: 503, headers: { 'retry-after': RETRY_AFTER_SECONDS, 'cache-control': NO_STORE } },
  )
}

function forbidCaching(headers: Headers): void {
  for (const name of [...headers.keys()]) if (CDN_CACHE_HEADER.test(name)) headers.delete(name)
  headers.set('cache-control', NO_STORE)
}

function copy(response: Response): Response {
  // Response.error() has no status that a constructor accepts, and nothing of it is sent.
  if (response.status === 0) return response
  if (!('Bun' in globalThis) || response.headers.has('content-type')) {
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
