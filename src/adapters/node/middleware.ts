import type { IncomingMessage } from 'node:http'
import type { Auth } from '../../core/api/visitor.ts'
import { demand, knownKeys, optional } from '../../lib/validate.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { discardUnread, formField } from './body.ts'
import { headOf } from './convert.ts'
import { checkPrefix, type Middleware, middleware } from './handler.ts'
import { finishBeforeSending } from './hold-response.ts'

/** Options of `hakkefuin`. */
export interface MiddlewareOptions {
  /** The property of the request that holds the visitor. A second instance needs its own. @defaultValue `'mhf'` */
  helperPrefix?: string
  /** Lets the activity write finish after the response. Without it, the response waits. */
  waitUntil?: (work: Promise<unknown>) => void
}

/** One `hakkefuin()` that a request has passed. */
interface Mount {
  source: unknown
  helperPrefix: string
  auth: Auth
}

const MOUNTS = Symbol.for('hakkefuin.mounts')

/**
 * Gives each request its visitor, as `req.mhf`, and adds the visitor's cookies to the response. It
 * protects nothing and queries nothing until a route asks: see `requireAuth`. A store failure
 * becomes a 503.
 *
 * @param auth - An instance, or a function that gives one, for settings read at the first request.
 * @example
 * app.use(hakkefuin(auth))
 * app.post('/login', async (req, res) => res.json(await req.mhf.signIn(userId)))
 */
export function hakkefuin<Req extends IncomingMessage = IncomingMessage>(
  auth: AuthSource<[req: Req]>,
  options: MiddlewareOptions = {},
): Middleware<Req> {
  checkSource(auth)
  knownKeys(options, 'the options of hakkefuin', ['helperPrefix', 'waitUntil'])
  const { helperPrefix = 'mhf', waitUntil } = options
  checkPrefix(helperPrefix)
  optional(waitUntil, 'waitUntil', 'function')

  return middleware(helperPrefix, async (req, res) => {
    const instance = await resolveAuth(auth, req)
    if (!register(req, { source: auth, helperPrefix, auth: instance })) return true

    const visitor = instance.open(headOf(req), {
      waitUntil,
      formField: (name) => formField(req, name),
    })
    Reflect.set(req, helperPrefix, visitor)
    finishBeforeSending(res, visitor)
    res.once('finish', () => discardUnread(req))
    return true
  })
}

/** Notes a mount, unless the request has passed this very one: routers often repeat it. */
function register(req: IncomingMessage, mount: Mount): boolean {
  const earlier: Mount[] = Reflect.get(req, MOUNTS) ?? []
  for (const { source, helperPrefix, auth } of earlier) {
    if (source === mount.source && helperPrefix === mount.helperPrefix) return false
    demand(
      helperPrefix !== mount.helperPrefix,
      'helperPrefix',
      'different for a second hakkefuin(); to repeat one, pass the same instance or function',
    )
    demand(
      auth.store !== mount.auth.store || auth.cookieName !== mount.auth.cookieName,
      "A second instance's cookie names",
      "its own, or it would let in the first one's users",
    )
  }
  return Reflect.set(req, MOUNTS, [...earlier, mount])
}
