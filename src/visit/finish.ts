import { privateByDefault, unavailable, withCredentials } from '../http/response.ts'
import { currentToken } from './csrf.ts'
import { renewAuthCookie, wantsAuthCookie } from './renew-auth-cookie.ts'
import { renewSessionCookie, wantsSessionCookie } from './renew-session-cookie.ts'
import type { Visit } from './visit.ts'

/** Puts the visit's cookies and cache rules on the response. An ordinary request awaits nothing. */
export function finish(visit: Visit, response: Response): Response | Promise<Response> {
  const now = visit.config.now()
  const busy =
    visit.upkeep ||
    visit.tokenUse ||
    visit.jar.hasChanges ||
    wantsAuthCookie(visit, now) ||
    wantsSessionCookie(visit, now)
  if (busy) return finishWithWork(visit, response)
  return visit.personal ? privateByDefault(response) : response
}

/** Waits for the writes that must not be left behind. */
export async function settle(visit: Visit): Promise<void> {
  if (!visit.upkeepDeferred) await visit.upkeep
}

/**
 * The answer to a store failure. It touches no cookie, unless an earlier write of this request
 * succeeded: without the cookies of that write, the outage would sign the visitor out.
 */
export async function finishOutage(
  visit: Visit,
  error: unknown,
  response: Response = unavailable(),
): Promise<Response> {
  visit.config.report(error)
  await settle(visit)
  return visit.owesCookies ? dress(visit, response) : response
}

async function finishWithWork(visit: Visit, response: Response): Promise<Response> {
  await settle(visit)
  await renewAuthCookie(visit).catch(visit.config.report)
  return dress(visit, response)
}

async function dress(visit: Visit, response: Response): Promise<Response> {
  const { config, jar, tokenUse } = visit
  await renewSessionCookie(visit)
  if (!jar.hasChanges && !tokenUse) return visit.personal ? privateByDefault(response) : response
  const cookies = await jar.setCookieValues(config.now())
  const token = tokenUse === 'sent' && currentToken(visit)
  return withCredentials(response, cookies, token ? [config.csrf.name, token] : undefined)
}
