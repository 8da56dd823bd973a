import type { IncomingMessage } from 'node:http'
import type { Visitor } from '../../core/api/visitor.ts'
import { knownKeys, optional } from '../../lib/validate.ts'
import { checkAgain, checkPrefix, needsVisitor } from '../shared/mounts.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { discardUnread, formField } from './body.ts'
import { headOf } from './convert.ts'
import { type Middleware, middleware } from './handler.ts'
import { finishBeforeSending } from './hold-response.ts'
import { isUpgrade } from './upgrade.ts'

/** Options of `hakkefuin`. */
export interface MiddlewareOptions {
  /** The property of the request that holds the visitor. A second instance needs its own. @defaultValue `'mhf'` */
  helperPrefix?: string
  /** Lets the activity write finish after the response. Without it, the response waits. */
  waitUntil?: (work: Promise<unknown>) => void
}

/**
 * Gives each request its visitor, as `req.mhf`, and adds the visitor's cookies to the response. It
 * protects nothing and queries nothing until a route asks: see `requireAuth`. A store failure
 * becomes a 503. For a WebSocket upgrade, pass the socket as `res`: that visitor only reads.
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
    if (!needsVisitor(req, { auth: instance, source: auth, prefixes: { helperPrefix } }))
      return true

    const visitor = instance.open(headOf(req), {
      waitUntil,
      formField: (name) => formField(req, name),
      readOnly: isUpgrade(res),
    })
    const outer = Reflect.get(req, helperPrefix) as Visitor
    Reflect.set(req, helperPrefix, visitor)
    if (!isUpgrade(res)) {
      finishBeforeSending(req, res, visitor)
      res.once('finish', () => discardUnread(req))
    }
    // What a guard of another instance let through means nothing to this one.
    const session = `${helperPrefix}Session`
    if (Reflect.get(req, session) && Reflect.deleteProperty(req, session) && outer) {
      Reflect.set(req, session, (await checkAgain(outer, visitor)) ?? undefined)
    }
    return true
  })
}
