import type { Refusal } from '../../core/api/results.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type Guard, type GuardOptions } from '../shared/guard.ts'
import { mustHeed, mustRun } from '../shared/slips.ts'
import { isDataRequest, type Middleware, mhfSession, type RouteArgs, visitorOf } from './context.ts'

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

  const admit: Middleware = async (args, next) => {
    const heeded = mustHeed(args.context)
    const visitor = visitorOf(args)
    demand(args.url, 'React Router', 'version 7.15 or later')
    const result = await guard.check(visitor)
    if (result.result === 1) {
      heeded()
      args.context.set(mhfSession, result.data)
      return next()
    }

    const own = await onRefused?.(result, args)
    if (!own || typeof own.status !== 'number') throw usualAnswer(guard, result, args)
    // It could not be told from the page.
    if (own.ok) heeded()
    throw own
  }

  return mustRun((args, next) => {
    const outcome = admit(args, next)
    // A refusal that nobody awaits is a slip to report, and must not end the process.
    outcome.catch(() => {})
    return outcome
  })
}

function usualAnswer(guard: Guard, refusal: Refusal, { request, url }: RouteArgs): Response {
  const { method, headers } = request
  const byRouter =
    isDataRequest(request) || headers.get('sec-fetch-mode') === 'navigate' || undefined
  if (method === 'GET' || method === 'HEAD') {
    return guard.refuse(refusal, { method, headers, url: url.href }, byRouter)
  }
  // The way back is the page that held the form, as an action's own route may have nothing to show.
  const page = { method, headers, url: headers.get('referer') ?? url.href }
  return guard.refuse(refusal, page, refusal.result !== 3 && byRouter)
}
