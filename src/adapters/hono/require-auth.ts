import type { Context, MiddlewareHandler } from 'hono'
import type { Refusal } from '../../core/api/results.ts'
import { NO_STORE, privateByDefault } from '../../lib/http/response.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { replaceResponse } from './respond.ts'
import { checkPrefix, visitorOf } from './variables.ts'

// biome-ignore lint/suspicious/noConfusingVoidType: a function that only logs must fit
type Answer = Response | undefined | void

/** Options of `requireAuth`. */
export interface RequireAuthOptions<Helper extends string = string, Stash extends string = string>
  extends GuardOptions {
  /** Answers a refusal your own way. Return nothing for the usual answer; the route never runs. */
  onRefused?: (refusal: Refusal, c: Context) => Answer | Promise<Answer>
  /** As given to `hakkefuin`. */
  helperPrefix?: Helper
  /** As given to `hakkefuin`. It only types the variables. */
  stashPrefix?: Stash
}

/**
 * Lets only a signed-in, unlocked visitor through. A refusal is answered with its `code` and the
 * result as JSON, or by a redirect if it is a page load and there is a URL for it.
 *
 * @example
 * app.get('/me', requireAuth(), (c) => c.json({ user: c.get('mhf.identity') }))
 * app.use('/account/*', requireAuth({ signInUrl: '/login', lockUrl: '/lock' }))
 */
export function requireAuth<Helper extends string = 'mhf', Stash extends string = 'mhf'>(
  options: RequireAuthOptions<Helper, Stash> = {},
): MiddlewareHandler<{ Variables: Record<`${Stash}.id` | `${Stash}.identity`, string> }> {
  // Written without its parentheses, it is called with Hono's context.
  demand(!(options as { req?: unknown } | null)?.req, 'requireAuth', 'called: requireAuth()')
  const guard = createGuard(options, ['onRefused', 'helperPrefix', 'stashPrefix'])
  const { onRefused, helperPrefix = 'mhf' } = options
  optional(onRefused, 'onRefused', 'function')
  checkPrefix(helperPrefix, 'helperPrefix')

  return async (c: Context, next) => {
    const result = await guard.check(visitorOf(c, helperPrefix))
    if (result.result === 1) {
      await next()
      // Here as well as at the end, for a cache that sits between this and hakkefuin().
      if (c.finalized) replaceResponse(c, privateByDefault(c.res))
      return
    }

    const own = await onRefused?.(result, c)
    if (own && typeof own.status === 'number') return own
    c.header('cache-control', NO_STORE)
    const location = guard.redirectFor(result, c.req.raw)
    return location ? c.redirect(location) : c.json(result, result.code)
  }
}
