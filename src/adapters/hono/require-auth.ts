import type { Context, MiddlewareHandler, Next } from 'hono'
import type { Refusal } from '../../core/api/results.ts'
import { privateByDefault } from '../../lib/http/response.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { checkPrefix } from '../shared/mounts.ts'
import { mustHeed, mustRun } from '../shared/slips.ts'
import { replaceResponse, whenTaken, withHeadersOf } from './respond.ts'
import { visitorOf } from './variables.ts'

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
 * Lets only a signed-in, unlocked visitor through. A refused page load is redirected if there is a
 * URL for it. Any other refusal has its `code`, with a short page for a form, or else as JSON.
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
  checkPrefix(helperPrefix)

  async function admit(c: Context, next: Next, heeded: () => void): Promise<Response | undefined> {
    const result = await guard.check(visitorOf(c, helperPrefix))
    if (result.result === 1) {
      heeded()
      await next()
      // Here as well as at the end, for a cache that sits between this and hakkefuin().
      if (c.finalized) replaceResponse(c, privateByDefault(c.res))
      return
    }

    // Hono keeps its first response. That may come from onRefused, but an earlier one is the page.
    const mayAnswer = onRefused && !c.finalized
    const own = await onRefused?.(result, c)
    if (mayAnswer && c.finalized) heeded()
    const answer =
      own && typeof own.status === 'number'
        ? own
        : withHeadersOf(c, guard.refuse(result, c.req.raw))
    whenTaken(c, answer, heeded)
    return answer
  }

  return mustRun((c: Context, next: Next) => {
    const heeded = mustHeed(c)
    return admit(c, next, heeded).catch((error) => {
      // A guard that throws has given no answer that could be dropped.
      heeded()
      throw error
    })
  })
}
