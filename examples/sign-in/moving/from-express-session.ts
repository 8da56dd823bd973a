// For an Express app that has express-session's sessions. Mount it after both middlewares.
import { promisify } from 'node:util'
import type { Request, RequestHandler } from 'express'
import 'express-session'
import { Result } from 'hakkefuin'
import 'hakkefuin/node'

declare module 'express-session' {
  interface SessionData {
    userId: string
  }
}

/** Ends the request's old session, if it has one. Your sign-out route must call this too. */
export async function endOldSession({ session }: Request): Promise<void> {
  if (session.userId) await promisify(session.regenerate).call(session)
}

/** Sets `res.locals.userId` from either kind of session, and converts an old one at a page load. */
export const fromExpressSession: RequestHandler = async (req, res, next) => {
  const isSignedOut = (await req.mhf.hasAuth()).result === Result.SIGNED_OUT
  const oldUserId = isSignedOut ? req.session.userId : undefined
  const isPageLoad =
    req.method === 'GET' && req.get('sec-fetch-dest') === 'document' && !req.get('sec-purpose')
  // A cookie that would have gone when the browser closed must not become a lasting one.
  const remember = Boolean(req.session.cookie.originalMaxAge)
  if (oldUserId && isPageLoad) await req.mhf.signIn(oldUserId, { authenticatedAt: 0, remember })

  const check = await req.mhf.hasAuth()
  res.locals.userId = check.result === Result.OK ? check.data.identity : oldUserId
  if ('data' in check) await endOldSession(req)
  next()
}
