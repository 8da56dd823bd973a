// An administrator sees the app as another user does, from the administrator's own session.
import { Result } from 'hakkefuin'
import { Hono } from 'hono'
import { HTTPException } from 'hono/http-exception'
import { fresh, signedIn } from '../guards.ts'
import { type App, audit, type Ctx, currentSession, currentUser, fail, field } from '../http.ts'
import type { User } from '../model/users.ts'

export const impersonation = new Hono<App>()

/** Whose things to show. Passwords, factors and devices go by `currentUser` instead. */
export async function effectiveUser(c: Ctx): Promise<User> {
  const { actingAs } = (await currentSession(c)).attributes
  const user = await currentUser(c)
  // Both users' rights are read on each request, as either may have changed.
  const target = actingAs && user.isAdmin && (await c.env.users.find('id', actingAs))
  return target && !target.isAdmin ? target : user
}

async function actAs(c: Ctx, actingAs: string | undefined): Promise<void> {
  const { attributes } = await currentSession(c)
  // `authUpdate` replaces all the attributes, so pass on the others.
  const { result, code } = await c.var.mhf.authUpdate({ attributes: { ...attributes, actingAs } })
  if (result !== Result.OK) throw new HTTPException(code, { message: 'Please sign in again.' })
}

impersonation.post('/impersonate', fresh, async (c) => {
  const admin = await currentUser(c)
  if (!admin.isAdmin) throw new HTTPException(403, { message: 'This is for administrators.' })
  const target = await c.env.users.find('email', (await field(c, 'email')).toLowerCase())
  if (!target || target.isAdmin) return fail(c, 'You cannot act as that user.', '/security')
  await audit(c, 'impersonating', admin.id, target.name)
  await audit(c, 'impersonated', target.id, admin.name)
  await actAs(c, target.id)
  return c.redirect('/', 303)
})

impersonation.post('/impersonate/stop', signedIn, async (c) => {
  if ((await currentSession(c)).attributes.actingAs) await actAs(c, undefined)
  return c.redirect('/', 303)
})
