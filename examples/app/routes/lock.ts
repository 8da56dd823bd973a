import { type Locked, Result } from 'hakkefuin'
import { type Context, Hono } from 'hono'
import type { Users } from '../model/users.ts'
import { lockPage } from '../views/lock.ts'
import { asJson, nextPath, redirectWith, refuse, wantsPage, withNext } from './answers.ts'
import { readFields } from './fields.ts'

async function showLock(c: Context, lock: Locked, status: 200 | 423): Promise<Response> {
  // Where the lock cannot be lifted, the same password starts a new session.
  const action = withNext(lock.canUnlock ? '/unlock' : '/login', nextPath(c))
  return c.html(lockPage({ lock, action, token: await c.var.mhf.csrf() }), status)
}

export function lockRoutes(users: Users): Hono {
  return new Hono()
    .get('/lock', async (c) => {
      const check = await c.var.mhf.hasAuth()
      if (check.result === Result.LOCKED) return showLock(c, check, 200)
      return c.redirect(check.result === Result.OK ? nextPath(c) : withNext('/login', nextPath(c)))
    })
    .post('/lock', async (c) => {
      const result = await c.var.mhf.lock()
      if (result.result !== Result.OK) return refuse(c, result)
      return wantsPage(c) ? c.redirect(withNext('/lock', nextPath(c)), 303) : asJson(c, result)
    })
    .post('/unlock', async (c) => {
      const { password } = await readFields(c, 'password')
      const result = await c.var.mhf.unlock((user) => users.verify(user, password))
      if (!wantsPage(c)) return asJson(c, result)
      if (result.result === Result.OK) return c.redirect(nextPath(c), 303)
      if (result.result === Result.LOCKED) return showLock(c, result, 423)
      if (result.result === Result.SIGNED_OUT && result.reason === 'too_many_attempts') {
        const notice = 'Too many wrong passwords ended the session.'
        return redirectWith(c, notice, withNext('/login', nextPath(c)))
      }
      return refuse(c, result)
    })
}
