// For a Hono app that has Lucia's sessions. Mount it after `hakkefuin(auth)`.
import { Result } from 'hakkefuin'
import type { Context, MiddlewareHandler } from 'hono'
import type { Lucia } from 'lucia'

type Moving = { Variables: { userId: string | undefined } }

const isPageLoad = ({ req }: Context): boolean =>
  req.method === 'GET' && req.header('sec-fetch-dest') === 'document' && !req.header('sec-purpose')

/** Ends the request's Lucia session, if it has one. Your sign-out route must call this too. */
export async function endLuciaSession(c: Context, lucia: Lucia): Promise<void> {
  const id = lucia.readSessionCookie(c.req.header('cookie') ?? '')
  if (!id) return
  await lucia.invalidateSession(id)
  c.header('set-cookie', lucia.createBlankSessionCookie().serialize(), { append: true })
}

/** Sets `userId` from either kind of session, and turns an old one into a new one at a page load. */
export function fromLucia(lucia: Lucia): MiddlewareHandler<Moving> {
  return async (c, next) => {
    const { mhf } = c.var
    const { result } = await mhf.hasAuth()
    const id = lucia.readSessionCookie(c.req.header('cookie') ?? '')
    const old = id && result === Result.SIGNED_OUT ? (await lucia.validateSession(id)).user : null
    // Nobody has just typed a password, so the new session must not pass `freshWithin`.
    if (old && isPageLoad(c)) await mhf.signIn(old.id, { authenticatedAt: 0 })

    const check = await mhf.hasAuth()
    c.set('userId', check.result === Result.OK ? check.data.identity : old?.id)
    // Left alive, the old session would undo a sign-out, a revocation or a lock.
    if ('data' in check) await endLuciaSession(c, lucia)
    await next()
  }
}
