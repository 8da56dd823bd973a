import { Result } from 'hakkefuin'
import { Hono } from 'hono'
import type { Users } from '../model/users.ts'
import { signInPage } from '../views/sign-in.ts'
import {
  asJson,
  nextPath,
  redirectWith,
  refuse,
  takeNotice,
  wantsPage,
  withNext,
} from './answers.ts'
import { readFields } from './fields.ts'

export function signInRoutes(users: Users): Hono {
  return new Hono()
    .get('/login', async (c) => {
      const { result } = await c.var.mhf.hasAuth()
      const next = nextPath(c)
      if (result === Result.OK) return c.redirect(next)
      if (result === Result.LOCKED) return c.redirect(withNext('/lock', next))
      return c.html(signInPage({ action: withNext('/login', next), notice: await takeNotice(c) }))
    })
    .post('/login', async (c) => {
      const fields = await readFields(c, 'user', 'password')
      const { user, password } = fields
      const remember = fields.remember === 'on' || fields.remember === true
      const next = nextPath(c)

      if (!(await users.verify(user, password))) {
        if (!wantsPage(c)) return asJson(c, { result: 0, code: 401, reason: 'wrong_proof' })
        const action = withNext('/login', next)
        return c.html(signInPage({ action, failed: { user, remember } }), 401)
      }

      // The form needs no token: signIn refuses a post from another origin.
      const result = await c.var.mhf.signIn(user, { remember })
      if (result.result !== Result.OK) return refuse(c, result)
      return wantsPage(c) ? redirectWith(c, `Welcome back, ${user}.`, next) : asJson(c, result)
    })
    .post('/logout', async (c) => {
      const result = await c.var.mhf.signOut()
      if (result.result !== Result.OK) return refuse(c, result)
      return wantsPage(c) ? redirectWith(c, 'You have signed out.', '/login') : asJson(c, result)
    })
}
