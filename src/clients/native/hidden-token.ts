import { isSafeMethod } from '../../lib/http/origin.ts'
import { HIDDEN_REDIRECT, wasFollowed } from './redirect.ts'
import { holdsToken } from './token.ts'

const HIDDEN_HEADER =
  'The server gave a token, but CORS hides it. Add X-Session-Token to Access-Control-Expose-Headers.'

/** For a request that showed no token and got none. Throws if it may have signed in all the same. */
export async function refuseHiddenToken(request: Request, response: Response): Promise<void> {
  if (!isSafeMethod(request.method) && wasFollowed(request, response)) {
    throw new TypeError(HIDDEN_REDIRECT)
  }
  const isJson = /^application\/json\b(?!-)/i.test(response.headers.get('content-type') ?? '')
  if (response.type === 'cors' && isJson && holdsToken(await response.clone().text())) {
    throw new TypeError(HIDDEN_HEADER)
  }
}
