import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Refusal } from '../../core/api/results.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { headOf, send } from './convert.ts'
import { checkPrefix, type Middleware, middleware, visitorOf } from './handler.ts'

/** Options of `requireAuth`. */
export interface RequireAuthOptions<Req = IncomingMessage, Res = ServerResponse>
  extends GuardOptions {
  /** Answers a refusal your own way. If it has sent nothing when it returns, the usual answer follows. */
  onRefused?: (refusal: Refusal, req: Req, res: Res) => unknown
  /** As given to `hakkefuin`. With `'admin'`, the session is `req.adminSession`. */
  helperPrefix?: string
}

/**
 * Lets only a signed-in, unlocked visitor through, and sets `req.mhfSession`. A refusal is answered
 * with its `code` and the result as JSON, or by a redirect if it is a page load and there is a URL
 * for it.
 *
 * @example
 * app.get('/me', requireAuth(), (req, res) => res.json({ user: req.mhfSession.identity }))
 * app.use('/account', requireAuth({ signInUrl: '/login', lockUrl: '/lock' }))
 */
export function requireAuth<
  Req extends IncomingMessage = IncomingMessage,
  Res extends ServerResponse = ServerResponse,
>(options: RequireAuthOptions<Req, Res> = {}): Middleware<Req, Res> {
  // Written without its parentheses, it is called with the request.
  demand(
    !(options as Partial<IncomingMessage> | null)?.headers,
    'requireAuth',
    'called: requireAuth()',
  )
  const guard = createGuard(options, ['onRefused', 'helperPrefix'])
  const { onRefused, helperPrefix = 'mhf' } = options
  optional(onRefused, 'onRefused', 'function')
  checkPrefix(helperPrefix)

  return middleware(helperPrefix, async (req, res) => {
    const result = await guard.check(visitorOf(req, helperPrefix))
    if (result.result === 1) return Reflect.set(req, `${helperPrefix}Session`, result.data)

    await onRefused?.(result, req, res)
    if (!res.headersSent) await send(res, guard.refuse(result, headOf(req)))
    return false
  })
}
