import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Refusal } from '../../core/api/results.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { checkPrefix } from '../shared/mounts.ts'
import { mustHeed, mustRun, reportDropped } from '../shared/slips.ts'
import { headOf } from './convert.ts'
import { type Middleware, middleware, visitorOf } from './handler.ts'
import { ignoreFurtherAnswers } from './one-answer.ts'
import { keepPrivate } from './private.ts'
import { isAnswered, send } from './send.ts'
import { isUpgrade } from './upgrade.ts'

/** Options of `requireAuth`. */
export interface RequireAuthOptions<Req = IncomingMessage, Res = ServerResponse>
  extends GuardOptions {
  /** Answers a refusal your own way. If it has sent nothing when it returns, the usual answer follows. */
  onRefused?: (refusal: Refusal, req: Req, res: Res) => unknown
  /** As given to `hakkefuin`. With `'admin'`, the session is `req.adminSession`. */
  helperPrefix?: string
}

/**
 * Lets only a signed-in, unlocked visitor through, and sets `req.mhfSession`. A refused page load is
 * redirected if there is a URL for it. Any other refusal has its `code`, with a short page for a
 * form, or else as JSON.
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

  return mustRun(
    middleware<Req, Res>(helperPrefix, async (req, res) => {
      const heeded = mustHeed(req)
      const visitor = visitorOf(req, helperPrefix)
      const result = await guard.check(visitor)
      // What onRefused sends could not be told from the page.
      if (result.result === 1 || onRefused) heeded()
      if (result.result === 1) {
        if (!isUpgrade(res)) keepPrivate(res)
        return Reflect.set(req, `${helperPrefix}Session`, result.data)
      }

      await onRefused?.(result, req, res as Res)
      if (!isAnswered(req, res)) await send(req, res, guard.refuse(result, headOf(req)))
      if (!isUpgrade(res)) await ignoreFurtherAnswers(res, () => reportDropped(visitor))
      return false
    }),
  )
}
