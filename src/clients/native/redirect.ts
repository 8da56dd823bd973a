import { bodyOf, makeRequest } from './request.ts'

const REDIRECTS = [301, 302, 303, 307, 308]
const BODY_HEADERS = ['type', 'length', 'encoding', 'language', 'location']
const CREDENTIAL_HEADERS = ['authorization', 'proxy-authorization', 'cookie']

export const HIDDEN_REDIRECT =
  'This platform hides the headers of a redirect, and any token in them. Have the server answer directly.'

export function isRedirect({ status, headers, type }: Response): boolean {
  return type === 'opaqueredirect' || (REDIRECTS.includes(status) && headers.has('location'))
}

/** Whether the platform has followed a redirect itself. React Native tells only by the address. */
export function wasFollowed(request: Request, response: Response): boolean {
  // Without what a platform drops or escapes as it sends.
  const plain = (url: string): string => url.replace(/#.*|%[\da-f]{2}|[^\w/]/gi, '')
  return response.redirected ?? plain(response.url || request.url) !== plain(request.url)
}

/** The request that a redirect asks for (Fetch Standard, "HTTP-redirect fetch"). */
export async function redirected(request: Request, response: Response): Promise<Request> {
  const location = response.headers.get('location')
  if (location === null) throw new TypeError(HIDDEN_REDIRECT)
  const url = new URL(location, request.url)
  if (!/^https?:$/.test(url.protocol)) throw new TypeError('A redirect must lead to an HTTP URL.')

  const { status } = response
  const becomesGet =
    status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST'
  const method = becomesGet ? 'GET' : request.method
  const headers = new Headers(request.headers)
  if (becomesGet) for (const name of BODY_HEADERS) headers.delete(`content-${name}`)
  if (url.origin !== new URL(request.url).origin) {
    for (const name of CREDENTIAL_HEADERS) headers.delete(name)
  }
  const body = becomesGet ? null : await bodyOf(request)
  return makeRequest(url.href, { method, headers, body, signal: request.signal })
}
