import type { SessionData } from '../../core/api/results.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { visitorIn } from '../shared/locals.ts'
import type { AstroContext, Next } from './context.ts'

const SET_UP = 'Put `export const onRequest = hakkefuin(auth)` in src/middleware.ts.'

interface Guard {
  /** In a page or an endpoint: gives the session, or the response that you must return. */
  (context: AstroContext): Promise<SessionData | Response>
  /** As middleware. */
  (context: AstroContext, next: Next): Promise<Response>
}

/**
 * Makes a guard that lets only a signed-in, unlocked visitor through. A refusal is answered with
 * its `code` and the result as JSON, or by a redirect if it is a page load and there is a URL for it.
 *
 * @example
 * const requireUser = requireAuth({ signInUrl: '/login', lockUrl: '/lock' })
 * const user = await requireUser(Astro)
 * if (user instanceof Response) return user
 */
export function requireAuth(options: GuardOptions = {}): Guard {
  const guard = createGuard(options)

  return (async ({ locals, request }: AstroContext, next?: Next) => {
    const result = await guard.check(visitorIn(locals, SET_UP))
    if (result.result !== 1) return guard.refuse(result, request)
    return next ? next() : result.data
  }) as Guard
}
