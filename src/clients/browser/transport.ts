import type { CsrfFailed } from '../../core/api/results.ts'
import { isSafeMethod } from '../../lib/http/origin.ts'
import { abortOf } from './time-limit.ts'
import type { TokenChoice, Tokens } from './tokens.ts'

/** Gives the token for a request's first try, or for its second. */
export type ChooseToken = (again?: boolean) => TokenChoice | Promise<TokenChoice>

export const TOKEN_HEADER = 'mhf_csrf_token'

const REFUSAL: CsrfFailed = { result: 3, code: 403, reason: 'token_mismatch' }

/** Sends a request to our server, with cookies and the token. A stale token gets a second try. */
export async function send(
  original: Request,
  tokens: Tokens,
  choose: ChooseToken,
): Promise<Response> {
  const { url, method, credentials, redirect, referrer, referrerPolicy } = original
  const unsafe = !isSafeMethod(method)
  const local = new URL(url).origin === location.origin

  async function attempt(again?: boolean): Promise<Response> {
    const request = new Request(original.clone(), {
      // Any override resets these two.
      referrer,
      referrerPolicy,
      credentials: credentials === 'omit' ? 'omit' : 'include',
      // A redirect takes headers along. Only our own origin can be told to stay within itself.
      ...(unsafe &&
        (local ? { mode: 'same-origin' } : redirect === 'follow' && { redirect: 'error' })),
    })
    if (unsafe) {
      const token = await Promise.race([choose(again), abortOf(original.signal)])
      if (token === false) return Response.json(REFUSAL, { status: 403 })
      if (token) request.headers.set('x-csrf-token', token)
    }
    const response = await fetch(request)
    // A token is never taken from here, as nothing says whose it is.
    const current = response.headers.get(TOKEN_HEADER)
    if (current) tokens.forget(current)
    return response
  }

  const response = await attempt()
  // After a redirect, the first address may have done the work already.
  if (response.status !== 403 || response.redirected) return response
  const refusal = await response
    .clone()
    .json()
    .catch(() => {})
  if (!/^token_mis/.test(refusal?.reason)) return response
  tokens.forget()
  return attempt(true)
}
