// What every flow needs of a request and a response.
import { returnPath, type SessionData } from 'hakkefuin'
import type { Context } from 'hono'
import { HTTPException } from 'hono/http-exception'
import type { User } from './model/users.ts'
import type { Services } from './services.ts'

export type App = { Bindings: Services; Variables: Record<'mhf.id' | 'mhf.identity', string> }
export type Ctx = Context<App>

/** A field of the posted form, or '' if it is missing or not text. */
export async function field(c: Ctx, name: string): Promise<string> {
  const form = await c.req.parseBody().catch(() => {
    throw new HTTPException(400, { message: 'The body is not a readable form.' })
  })
  return typeof form[name] === 'string' ? form[name] : ''
}

/** Where to go afterwards. It must be short enough to keep in `once`. */
export function nextPath(c: Ctx): string {
  const path = returnPath(c.req.query('next'))
  return path.length <= 1024 ? path : '/'
}

export const withNext = (path: string, next: string): string =>
  `${path}${path.includes('?') ? '&' : '?'}next=${encodeURIComponent(next)}`

export async function succeed(c: Ctx, notice: string, path: string): Promise<Response> {
  const session = await c.var.mhf.session()
  session.flash('notice', notice)
  return c.redirect(path, 303)
}

export async function fail(c: Ctx, problem: string, path: string): Promise<Response> {
  const session = await c.var.mhf.session()
  session.flash('problem', problem)
  return c.redirect(path, 303)
}

export function startAgain(c: Ctx, problem = 'That has expired, or was used. Please start again.') {
  return fail(c, problem, withNext('/login', nextPath(c)))
}

/** For routes behind a guard. It costs no second lookup. */
export async function currentSession(c: Ctx): Promise<SessionData> {
  const session = await c.var.mhf.current()
  if (!session) throw new HTTPException(401, { message: 'Please sign in.' })
  return session
}

export async function currentUser(c: Ctx): Promise<User> {
  return c.env.users.get((await currentSession(c)).identity)
}

/** Adds what only the application knows to the audit log. */
export function audit(c: Ctx, type: string, identity: string, reason?: string): Promise<void> {
  return c.env.log.record({ type, identity, reason, request: c.req.raw })
}
