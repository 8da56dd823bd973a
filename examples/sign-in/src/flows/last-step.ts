// Every flow ends in one of these two.
import { Result, type SignInOptions, type Verify } from 'hakkefuin'
import { HTTPException } from 'hono/http-exception'
import { type Ctx, fail, nextPath, withNext } from '../http.ts'

/** Starts the session, and leads to `?next=`. Call it only when nothing is left to prove. */
export async function admit(c: Ctx, userId: string, options: SignInOptions): Promise<Response> {
  const { result } = await c.var.mhf.signIn(userId, options)
  if (result !== Result.OK) throw new HTTPException(403, { message: 'Sign in from our own page.' })
  return c.redirect(nextPath(c), 303)
}

/** Unlocks a locked session, and makes any other fresh. `verify` is given the session's identity. */
export async function prove(c: Ctx, verify: Verify): Promise<boolean> {
  const { mhf } = c.var
  const isLocked = (await mhf.hasAuth()).result === Result.LOCKED
  const { result } = await (isLocked ? mhf.unlock(verify) : mhf.reauthenticate(verify))
  return result === Result.OK
}

export async function afterProof(c: Ctx, proved: boolean, next: string): Promise<Response> {
  if (proved) return c.redirect(next, 303)
  return fail(c, 'That did not prove that it is you.', withNext('/confirm', next))
}
