import type { SessionData } from '../../core/api/results.ts'
import { headOf } from '../node/convert.ts'
import { mustHeed } from '../shared/slips.ts'
import { type WithGuardOptions, withGuard } from '../shared/with-guard.ts'
import type { HandlerEvent } from './nitro.ts'
import { scopeOf } from './scope.ts'

const ANSWER = Symbol.for('hakkefuin.nuxt.answer')

/**
 * Checks at once, and gives the session of a signed-in, unlocked visitor. For anyone else it throws,
 * and the request is answered with the refusal: a redirect for a page load, a short page for a
 * form, and otherwise JSON.
 *
 * @param options - They are laid over the plugin's.
 * @example
 * export default defineEventHandler(async (event) => {
 *   const { identity } = await requireAuth(event)
 *   return { user: identity }
 * })
 */
export function requireAuth(
  event: HandlerEvent,
  options: WithGuardOptions = {},
): Promise<SessionData> {
  const scope = scopeOf(event)
  const { req } = scope.event.node
  const heeded = mustHeed(req)
  const request = headOf(req)
  // An inner call carries the headers of a page load, but `useFetch` takes a redirect for success.
  if (scope.caller) for (const name of ['accept', 'sec-fetch-mode']) request.headers.delete(name)
  const checked = withGuard(request, scope.visitor, { ...scope.options, ...options }, (session) => {
    heeded()
    return session
  }).then((answer) => {
    if (!(answer instanceof Response)) return answer
    throw Object.assign(new Error('Not allowed'), { statusCode: answer.status, [ANSWER]: answer })
  })
  // If it is not awaited, that is reported as a slip, and must not end the process too.
  checked.catch(() => {})
  return checked
}

/** The refusal, if this is what `requireAuth` threw. */
export function answerIn(thrown: unknown): Response | undefined {
  return (thrown as { [ANSWER]?: Response } | undefined)?.[ANSWER]
}
