import type { Refusal } from '../../core/api/results.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { type Middleware, mhfSession, type RouteArgs, visitorOf } from './context.ts'

// biome-ignore lint/suspicious/noConfusingVoidType: a function that only logs must fit
type Answer = Response | undefined | void

/** Options of `requireAuth`. */
export interface RequireAuthOptions extends GuardOptions {
  /** Answers a refusal your own way. Return nothing for the usual answer; the route never runs. */
  onRefused?: (refusal: Refusal, args: RouteArgs) => Answer | Promise<Answer>
}

/**
 * Lets only a signed-in, unlocked visitor reach a route and those under it, and sets `mhfSession`.
 * A navigation or a form is redirected if there is a URL for it. Any other refusal is thrown as a
 * response with its `code` and the result as JSON, which reaches the `ErrorBoundary`.
 *
 * @example
 * export const middleware = [requireAuth({ signInUrl: '/login', lockUrl: '/lock' })]
 * export const loader = ({ context }) => ({ user: context.get(mhfSession).identity })
 */
export function requireAuth(options: RequireAuthOptions = {}): Middleware {
  // Written without its parentheses, it is called with the route's arguments.
  demand(!(options as Partial<RouteArgs> | null)?.request, 'requireAuth', 'called: requireAuth()')
  const guard = createGuard(options, ['onRefused'])
  const { onRefused } = options
  optional(onRefused, 'onRefused', 'function')

  return async (args, next) => {
    const result = await guard.check(visitorOf(args))
    if (result.result === 1) {
      args.context.set(mhfSession, result.data)
      return next()
    }

    const own = await onRefused?.(result, args)
    if (own && typeof own.status === 'number') throw own
    const { method, headers, url } = args.request
    const byRouter =
      /\.data(?:\?|$)/.test(url) || headers.get('sec-fetch-mode') === 'navigate' || undefined
    if (method === 'GET' || method === 'HEAD') {
      throw guard.refuse(result, { method, headers, url: args.url.href }, byRouter)
    }
    // The way back is the page that held the form, as an action's own route may have nothing to show.
    const page = { method, headers, url: headers.get('referer') ?? args.url.href }
    throw guard.refuse(result, page, result.result !== 3 && byRouter)
  }
}
