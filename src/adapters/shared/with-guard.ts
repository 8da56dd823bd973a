import type { Refusal, SessionData } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import { isSafeMethod, type RequestHead } from '../../lib/http/origin.ts'
import { demand, optional } from '../../lib/validate.ts'
import { createGuard, type Guard, type GuardOptions } from './guard.ts'

/** Options of `withGuard`. */
export interface WithGuardOptions extends GuardOptions {
  /**
   * The path or URL of the page that a router made this call for. A refusal keeps its status, and
   * its `Location` header says where a load of that page would have been sent.
   */
  page?: string
}

/**
 * The guard for a framework that has no adapter. It runs `handler` for a signed-in, unlocked
 * visitor, and gives what that gives. For anyone else it gives the refusal as a response: a redirect
 * for a page load, a short page for a form, and otherwise JSON.
 *
 * @example
 * const fetch = withAuth(auth, (request, visitor) =>
 *   withGuard(request, visitor, { signInUrl: '/login' }, ({ identity }) => Response.json({ identity })),
 * )
 */
export async function withGuard<Answer>(
  request: RequestHead,
  visitor: Visitor,
  options: WithGuardOptions,
  handler: (session: SessionData) => Answer | Promise<Answer>,
): Promise<Answer | Response> {
  demand(
    request?.headers && visitor?.auth && typeof handler === 'function',
    'The arguments of withGuard',
    'the request, its visitor, the options, and a function that takes the session',
  )
  const guard = createGuard(options, ['page'])
  const { page } = options
  optional(page, 'page', 'string')

  const result = await guard.check(visitor)
  if (result.result === 1) return handler(result.data)
  if (page === undefined) return guard.refuse(result, request)

  const answer = guard.refuse(result, request, false)
  const location = redirectForPage(guard, result, request, page)
  if (location) answer.headers.set('location', location)
  return answer
}

function redirectForPage(
  guard: Guard,
  refusal: Refusal,
  { method, headers, url }: RequestHead,
  page: string,
): string | undefined {
  // A post with a wrong token says nothing of the page, which may well load.
  if (refusal.result === 3 && !isSafeMethod(method)) return undefined
  const pageUrl = URL.canParse(page, url) ? new URL(page, url).href : ''
  return guard.redirectFor(refusal, { method, headers, url: pageUrl }, true)
}
