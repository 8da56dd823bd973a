// The pages around the flows.
import { Result } from 'hakkefuin'
import { Hono } from 'hono'
import { HTTPException } from 'hono/http-exception'
import { fresh, signedIn } from '../guards.ts'
import {
  type App,
  currentSession,
  currentUser,
  field,
  nextPath,
  startAgain,
  succeed,
} from '../http.ts'
import { activityPage, homePage, securityPage } from '../views/account.ts'
import { confirmPage, signInPage } from '../views/signed-out.ts'
import { effectiveUser } from './impersonation.ts'

export const account = new Hono<App>()

account.get('/login', signInPage)

account.get('/', signedIn, async (c) =>
  homePage(c, await effectiveUser(c), await currentSession(c)),
)

account.post('/logout', async (c) => {
  const { result } = await c.var.mhf.signOut()
  if (result !== Result.OK) throw new HTTPException(403, { message: 'Sign out from our own page.' })
  return succeed(c, 'You have signed out.', '/login')
})

account.post('/lock', signedIn, async (c) => {
  await c.env.users.voidProofs((await currentSession(c)).identity)
  await c.var.mhf.lock()
  return c.redirect('/confirm', 303)
})

// One page for a locked session, and for one whose proof is too old.
account.get('/confirm', async (c) => {
  const check = await c.var.mhf.hasAuth()
  const isLocked = check.result === Result.LOCKED && check.canUnlock
  if (check.result !== Result.OK && !isLocked) return startAgain(c, 'Please sign in again.')
  return confirmPage(c, await c.env.users.get(check.data.identity), isLocked, nextPath(c))
})

account.get('/security', fresh, async (c) => {
  const { id, identity } = await currentSession(c)
  const devices = await c.env.auth.sessions.list(identity)
  const passkeys = await c.env.passkeys.list(identity)
  return securityPage(c, { user: await currentUser(c), devices, thisDevice: id, passkeys })
})

account.post('/devices/end', fresh, async (c) => {
  const { identity } = await currentSession(c)
  // Or that device's session at the provider would sign it in again, with nothing typed.
  await c.env.users.voidProofs(identity)
  await c.env.auth.sessions.revoke(identity, await field(c, 'id'))
  return succeed(c, 'That device is signed out.', '/security')
})

account.get('/activity', signedIn, async (c) => {
  const { identity } = await currentSession(c)
  return activityPage(c, await c.env.log.recent(identity))
})
