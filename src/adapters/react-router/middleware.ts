import { demand, knownKeys, optional } from '../../lib/validate.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { find, type Middleware, mhf, type RouteArgs, sharedContext } from './context.ts'

/** Options of `hakkefuin`. */
export interface MiddlewareOptions {
  /** Lets the activity write finish after the response. Without it, the response waits. */
  waitUntil?: (work: Promise<unknown>, args: RouteArgs) => void
}

const mount = sharedContext<{ request: Request; source: unknown }>('mount')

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
    const earlier = find(args, mount)
    if (earlier) {
      demand(earlier.request === request, 'What getLoadContext gives', 'new for each request')
      demand(
        earlier.source === auth,
        'A repeated hakkefuin()',
        'given the same instance or function',
      )
      return next()
    }
    // A prerendered page is for everybody, and its build has no secret.
    if (globalThis.process?.env?.IS_RR_BUILD_REQUEST === 'yes') return next()

    context.set(mount, { request, source: auth })
    const visitor = (await resolveAuth(auth, args)).open(request, {
      waitUntil: waitUntil && ((work) => waitUntil(work, args)),
    })
    context.set(mhf, visitor)
    let response: Response
    try {
      response = await next()
    } catch (error) {
      // React Router makes a response of most errors, but not of middleware's on a resource route.
      const answer = await visitor.fail(error)
      if (answer) return answer
      throw error
    }
    return visitor.commit(response)
  }
}
