import { AsyncLocalStorage } from 'node:async_hooks'
import { cookies } from 'next/headers'
import { type NextRequest, NextResponse } from 'next/server'
import type { SessionData } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { runAction } from './action.ts'
import { GuardCall, type Handler, heedingGuards } from './guard-call.ts'
import { goesOn } from './onward.ts'
import { type ProxyRequest, prepare } from './proxy.ts'
import { openRender } from './render.ts'
import { type CookieJar, isRendering } from './request.ts'
import { runRoute } from './route.ts'
import type { Scope } from './scope.ts'

export type { GuardOptions as RequireAuthOptions }

// biome-ignore lint/suspicious/noConfusingVoidType: a proxy may return nothing
type ProxyAnswer = Response | null | undefined | void

/** What `hakkefuin` gives. */
export interface NextHelpers {
  /**
   * Makes the default export of `proxy.ts`. It rotates the cookie, uses up the flash and answers an
   * outage, none of which a page can. It guards nothing. A proxy of your own runs first.
   */
  proxy<Incoming extends ProxyRequest = NextRequest, Event = unknown>(
    own?: (request: Incoming, event: Event) => ProxyAnswer | Promise<ProxyAnswer>,
  ): (request: ProxyRequest, event: Event) => Promise<Response>
  /** The visitor, in a Server Component, where it only reads, or under `action` or `route`. */
  getVisitor(): Promise<Visitor>
  /**
   * Gives the session of a signed-in, unlocked visitor. For anyone else it throws, as `redirect()`
   * does. It works wherever `getVisitor` does.
   *
   * **Await it, and outside any `try`.** Otherwise the code after it runs for anyone.
   */
  requireAuth(options?: GuardOptions): Promise<SessionData>
  /** Makes a Server Action, and guards nothing. The CSRF token is read from its `FormData` argument. */
  action<Args extends unknown[], Value>(
    handler: (visitor: Visitor, ...args: Args) => Value | Promise<Value>,
  ): (...args: Args) => Promise<Value>
  /** Makes a route handler, and guards nothing. Next's context follows the visitor. */
  route<Incoming extends Request = NextRequest, Context = unknown>(
    handler: (
      request: Incoming,
      visitor: Visitor,
      context: Context,
    ) => Response | Promise<Response>,
  ): (request: Request, context: Context) => Promise<Response>
}

/**
 * Fits an instance to Next's App Router.
 *
 * @param source - An instance, or a function that gives one, so that a build needs no secret.
 * @param defaults - The options of every `requireAuth`.
 * @example
 * export const { proxy, getVisitor, requireAuth, action, route } = hakkefuin(auth, {
 *   signInUrl: '/login',
 *   lockUrl: '/lock',
 * })
 */
export function hakkefuin(source: AuthSource, defaults: GuardOptions = {}): NextHelpers {
  checkSource(source)
  const usualGuard = createGuard(defaults)
  const handlers = new AsyncLocalStorage<Handler>()
  // Next has one jar for each render, and a new one for the render that follows an action.
  const renders = new WeakMap<CookieJar, Promise<Scope>>()

  async function currentScope(): Promise<Scope> {
    // First, so that Next can refuse a caller whose result it would cache for everyone.
    const jar = await cookies()
    const handler = handlers.getStore()
    if (handler) return handler
    // Next does not tell the method here, and to take a POST for a render would skip its CSRF check.
    if (!isRendering(jar)) {
      throw new HakkefuinError(
        'missing_middleware',
        'Outside a Server Component there is no visitor until you wrap the Server Action or route handler in action() or route().',
      )
    }
    const render = renders.get(jar) ?? resolveAuth(source).then((auth) => openRender(auth, jar))
    renders.set(jar, render)
    return render
  }

  function within<Value>(scope: Scope, run: () => Value | Promise<Value>): Promise<Value> {
    const handler = { ...scope, calls: [] }
    return handlers.run(handler, () => heedingGuards(handler, run))
  }

  return {
    proxy(own) {
      if (own !== undefined) needsFunction(own, 'export default proxy(), or proxy(yourOwn)')
      return async (request, event) => {
        const response = (await own?.(request as never, event)) ?? NextResponse.next()
        if (!goesOn(request, response)) return response
        return prepare(await resolveAuth(source), request, response)
      }
    },

    getVisitor: async () => (await currentScope()).visitor,

    requireAuth(options) {
      const call = new GuardCall(currentScope(), async ({ visitor, refuse }) => {
        const guard = options ? createGuard({ ...defaults, ...options }) : usualGuard
        const check = await guard.check(visitor)
        return check.result === 1 ? check.data : refuse(check, guard)
      })
      handlers.getStore()?.calls.push(call)
      return call
    },

    action(handler) {
      needsFunction(handler, 'action((visitor, form) => …)')
      return async (...args) => {
        const outer = handlers.getStore()
        if (outer) return handler(outer.visitor, ...args)
        const jar = await cookies()
        const form = args.findLast((arg) => arg instanceof FormData)
        return runAction(await resolveAuth(source), jar, form, (scope) =>
          within(scope, () => handler(scope.visitor, ...args)),
        )
      }
    },

    route(handler) {
      needsFunction(handler, 'route((request, visitor) => response)')
      return async (request, context) => {
        // Stops a build from running the handler ahead of time, with no secret.
        await cookies()
        return runRoute(await resolveAuth(source), request, (scope) =>
          within(scope, () => handler(request as never, scope.visitor, context)),
        )
      }
    },
  }
}

function needsFunction(given: unknown, usage: string): void {
  if (typeof given === 'function') return
  throw new HakkefuinError('invalid_argument', `That is not a function. Write: ${usage}.`)
}
