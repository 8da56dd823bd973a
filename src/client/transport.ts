import { isSafeMethod } from '../http/origin.ts'
import type { SessionData } from '../results.ts'

/** Ends a wait for the token, so that `fetch` can reject with the signal's own reason. */
function abortOf({ signal }: Request): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve()
    signal.onabort = () => resolve()
  })
}

/** Sends requests to the origin of `routes`, where `authRoutes` is, with cookies and the token. */
export function createTransport(
  routes: string,
  knownSession: () => SessionData | undefined,
  askServer: () => Promise<{ data?: SessionData }>,
): (request: Request) => Promise<Response> {
  const local = new URL(routes).origin === location.origin
  let token: Promise<string | undefined> | string | undefined
  let tokenOwner: string | undefined

  // One fetch for parallel requests. If it fails they go without, and get the server's own answer.
  const currentToken = async (): Promise<string | undefined> => {
    if (tokenOwner !== knownSession()?.id) token = undefined
    tokenOwner = knownSession()?.id
    token ??= fetch(`${routes}/token`, { credentials: 'include', cache: 'no-store' })
      .then(async (response) => (await response.json()).token)
      .catch(() => {})
    const value = await token
    if (!value) token = undefined
    return value
  }

  const send = async (original: Request): Promise<Response> => {
    const { method, credentials, redirect, referrer, referrerPolicy } = original
    const unsafe = !isSafeMethod(method)
    const request = new Request(original, {
      // Any override resets these two.
      referrer,
      referrerPolicy,
      credentials: credentials === 'omit' ? 'omit' : 'include',
      // A redirect takes headers along. Only our own origin can be told to stay within itself.
      ...(unsafe &&
        (local ? { mode: 'same-origin' } : redirect === 'follow' && { redirect: 'error' })),
    })
    const value = unsafe && (await Promise.race([currentToken(), abortOf(request)]))
    if (value) request.headers.set('x-csrf-token', value)
    const response = await fetch(request)
    token = response.headers.get('mhf_csrf_token') ?? token
    return response
  }

  return async (request) => {
    const sender = knownSession()?.identity
    const response = await send(request.clone())
    // After a redirect, the first address may have done the work already.
    if (response.status !== 403 || response.redirected) return response
    const refusal = await response
      .clone()
      .json()
      .catch(() => {})
    if (!/^token_mis/.test(refusal?.reason)) return response
    token = undefined
    // If someone else has signed in since, the request must not be made in their name.
    const now = await askServer().catch(() => {})
    return now && (!sender || sender === now.data?.identity) ? send(request) : response
  }
}
