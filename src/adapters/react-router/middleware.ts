import { demand, knownKeys, optional } from '../../lib/validate.ts'
import { answerError } from '../shared/answer-error.ts'
import { needsVisitor } from '../shared/mounts.ts'
import { answerSlip, watchSlips } from '../shared/slips.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import {
  find,
  isDataRequest,
  type Middleware,
  mhf,
  mhfSession,
  type RouteArgs,
  sharedContext,
} from './context.ts'

/** Options of `hakkefuin`. */
export interface MiddlewareOptions {
  /** Lets the activity write finish after the response. Without it, the response waits. */
  waitUntil?: (work: Promise<unknown>, args: RouteArgs) => void
}

const served = sharedContext<Request>('request')

/**
 * Gives each request its visitor, as `context.get(mhf)`, and finishes the response. It protects
 * nothing and queries nothing until a route asks: see `requireAuth`. A store failure becomes a 503.
 *
 * @param auth - An instance, or a function that gives one, for settings read at the first request.
 * @example
 * // app/root.tsx
 * export const middleware = [hakkefuin(auth)]
 */
export function hakkefuin(
  auth: AuthSource<[args: RouteArgs]>,
  options: MiddlewareOptions = {},
): Middleware {
  checkSource(auth)
  knownKeys(options, 'the options of hakkefuin', ['waitUntil'])
  const { waitUntil } = options
  optional(waitUntil, 'waitUntil', 'function')

  return async (args, next) => {
    const { request, context } = args
    const isNew = (find(args, served) ?? request) === request
    demand(isNew, 'What getLoadContext gives', 'new for each request')
    // A prerendered page is for everybody, and its build has no secret.
    if (globalThis.process?.env?.IS_RR_BUILD_REQUEST === 'yes') return next()

    context.set(served, request)
    const instance = await resolveAuth(auth, args)
    if (!needsVisitor(context, { auth: instance, source: auth })) return next()

    const visitor = instance.open(request, {
      waitUntil: waitUntil && ((work) => waitUntil(work, args)),
    })
    const outer = find(args, mhf)
    context.set(mhf, visitor)
    // What a guard of the other instance let through means nothing to this one.
    if (outer) context.set<unknown>(mhfSession, undefined)
    let response: Response
    try {
      response = await watchSlips(context, next)
    } catch (error) {
      // React Router makes a response of most errors, but not of middleware's on a resource route.
      return await answerError(visitor, error)
    } finally {
      if (outer) context.set(mhf, outer)
    }
    // That is how a client-side navigation is told of a redirect.
    const status = response.status === 202 && isDataRequest(request) ? 302 : response.status
    return visitor.commit(answerSlip(context, visitor, status) ?? response)
  }
}
