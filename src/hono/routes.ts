import { type Context, Hono, type MiddlewareHandler } from 'hono'
import { type Duration, toMilliseconds } from '../config/duration.ts'
import { NO_STORE } from '../http/response.ts'
import type { AuthResult, SessionData, SignOutResult } from '../results.ts'
import { demand, isObject, knownKeys } from '../util/validate.ts'
import type { Verify } from '../visit/lock.ts'
import type { CheckOptions, Visitor } from '../visitor.ts'
import { checkPrefix, visitorOf } from './variables.ts'

const PRIVATE = { 'cache-control': NO_STORE }

/** Options of `authRoutes`. */
export interface AuthRoutesOptions {
  /** Checks the proof for an unlock or a reauthentication. `body` is the posted JSON or form. */
  verify: (
    identity: string,
    body: Record<string, unknown>,
    c: Context,
  ) => boolean | Promise<boolean>
  /** Ending a session by id, or all the others, then needs a sign-in or reauthentication this recent. */
  freshWithin?: Duration
  /** As given to `hakkefuin`. */
  helperPrefix?: string
}

/**
 * JSON routes for a front end: `GET /status` and `/token`; `POST /lock`, `/unlock`,
 * `/reauthenticate` and `/sign-out`; `GET /sessions`, `DELETE /sessions/:id`, and
 * `DELETE /sessions` for all but this one. Signing in stays yours.
 *
 * @example
 * app.route('/auth', authRoutes({ verify: (identity, body) => passwordMatches(identity, body.password) }))
 */
export function authRoutes(options: AuthRoutesOptions): Hono {
  knownKeys(options ?? {}, 'the options of authRoutes', ['verify', 'freshWithin', 'helperPrefix'])
  demand(typeof options?.verify === 'function', 'verify', 'a function: (identity, body) => boolean')
  const { verify, freshWithin, helperPrefix = 'mhf' } = options
  toMilliseconds(freshWithin, 'freshWithin', 0)
  checkPrefix(helperPrefix, 'helperPrefix')

  const proof =
    (c: Context): Verify =>
    async (identity) =>
      verify(identity, await bodyOf(c), c)

  const answering =
    (
      act: (visitor: Visitor, c: Context) => Promise<AuthResult | SignOutResult>,
    ): MiddlewareHandler =>
    async (c) => {
      const result = await act(visitorOf(c, helperPrefix), c)
      return c.json(result, result.code, PRIVATE)
    }

  const signedIn = (
    check: CheckOptions,
    act: (visitor: Visitor, session: SessionData, c: Context) => Promise<object>,
  ): MiddlewareHandler =>
    answering(async (visitor, c) => {
      const result = await visitor.hasAuth(check)
      return result.result === 1 ? { ...result, ...(await act(visitor, result.data, c)) } : result
    })

  return new Hono()
    .get(
      '/status',
      answering((visitor) => visitor.hasAuth({ passive: true })),
    )
    .get('/token', async (c) =>
      c.json({ token: await visitorOf(c, helperPrefix).csrf() }, 200, PRIVATE),
    )
    .post(
      '/lock',
      answering((visitor) => visitor.lock()),
    )
    .post(
      '/unlock',
      answering((visitor, c) => visitor.unlock(proof(c))),
    )
    .post(
      '/reauthenticate',
      answering((visitor, c) => visitor.reauthenticate(proof(c))),
    )
    .post(
      '/sign-out',
      answering((visitor) => visitor.signOut()),
    )
    .get(
      '/sessions',
      signedIn({}, async ({ auth }, { id, identity }) => {
        const sessions = await auth.sessions.list(identity)
        return { sessions: sessions.map((session) => ({ ...session, current: session.id === id })) }
      }),
    )
    .delete(
      '/sessions',
      signedIn({ freshWithin }, async ({ auth }, { id, identity }) => ({
        revoked: await auth.sessions.revokeAll(identity, { except: id }),
      })),
    )
    .delete(
      '/sessions/:id',
      signedIn({ freshWithin }, async (visitor, { id, identity }, c) => {
        const target = c.req.param('id') as string
        if (target !== id) return { revoked: await visitor.auth.sessions.revoke(identity, target) }
        await visitor.signOut()
        return { revoked: 1 }
      }),
    )
}

/** A body that cannot be read holds no proof. */
async function bodyOf({ req }: Context): Promise<Record<string, unknown>> {
  const isJson = /json/i.test(req.header('content-type') ?? '')
  const body: unknown = await (isJson ? req.json() : req.parseBody()).catch(() => undefined)
  return isObject(body) ? body : {}
}
