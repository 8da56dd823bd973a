import type { SessionData } from '../../core/api/results.ts'
import { mustAwait } from '../shared/awaited.ts'
import { createGuard, type GuardCallOptions, type GuardOptions } from '../shared/guard.ts'
import { visitorIn } from '../shared/locals.ts'
import { mustRun } from '../shared/slips.ts'
import type { AstroContext, Next } from './context.ts'
import { holdAnswerFor, mustLookAt } from './refusal.ts'

const SET_UP = 'Put `export const onRequest = hakkefuin(auth)` in src/middleware.ts.'

interface Guard {
  /** In a page or an endpoint: gives the session, or the response that you must return. */
  (context: AstroContext, options?: GuardCallOptions): Promise<SessionData | Response>
  /** As middleware. */
  (context: AstroContext, next: Next): Promise<Response>
}

/**
 * Makes a guard that lets only a signed-in, unlocked visitor through. A refusal is answered with
 * its `code` and the result as JSON, or by a redirect if it is a page load and there is a URL for it.
 * A form that the browser navigated with gets a short page.
 *
 * @example
 * const requireUser = requireAuth({ signInUrl: '/login', lockUrl: '/lock' })
 * const user = await requireUser(Astro)
 * if (user instanceof Response) return user
 */
export function requireAuth(options: GuardOptions = {}): Guard {
  const guard = createGuard(options)

  async function admit(context: AstroContext, second?: Next | GuardCallOptions) {
    const [next, call] = typeof second === 'function' ? [second] : [undefined, second]
    const visitor = visitorIn(context?.locals, SET_UP)
    const result = await holdAnswerFor(context.locals, guard.check(visitor, call))
    if (result.result === 1) return next ? next() : result.data
    return mustLookAt(context, visitor, guard.refuse(result, context.request))
  }

  return mustRun((context: AstroContext, second?: Next | GuardCallOptions) =>
    mustAwait(context?.locals, admit(context, second)),
  ) as Guard
}
