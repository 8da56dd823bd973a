import type { Auth, OpenOptions, Visitor } from '../../core/api/visitor.ts'
import { demand } from '../../lib/validate.ts'
import { answerError } from './answer-error.ts'
import { checkSource, resolveAuth } from './source.ts'

/**
 * Wraps a fetch handler for Workers, `Deno.serve` or `Bun.serve`. The handler gets the visitor
 * after the request, and then the runtime's own arguments. A store failure becomes a 503, and an
 * error after a change a 500 that carries the change's cookies.
 *
 * @param auth - An instance, or a function that gives one, for bindings that exist only per request.
 * @example
 * const fetch = withAuth(auth, async (request, visitor) => {
 *   const session = await visitor.current()
 *   return Response.json({ user: session?.identity ?? null })
 * })
 */
export function withAuth<
  Needed extends unknown[] = [],
  Rest extends [...Needed, ...unknown[]] = [...Needed, ...unknown[]],
  Incoming extends Request = Request,
  Answer extends Response | undefined = Response,
>(
  auth: Auth | ((request: Incoming, ...rest: Needed) => Auth | Promise<Auth>),
  handler: (request: Incoming, visitor: Visitor, ...rest: Rest) => Answer | Promise<Answer>,
): (request: Incoming, ...rest: [...Rest, ...unknown[]]) => Promise<Answer | Response> {
  checkSource(auth)
  demand(
    typeof handler === 'function',
    'The second argument of withAuth',
    'a function: (request, visitor) => Response',
  )

  return async (request, ...rest) => {
    const instance = await resolveAuth(auth, request, ...(rest as unknown as Needed))
    // The context comes after env, where a binding could answer to any name. Where a runtime has
    // none, the call throws and the write is awaited.
    const runtime = rest.at(-1) as Required<OpenOptions>
    const visitor = instance.open(request, { waitUntil: (work) => runtime.waitUntil(work) })
    let response: Answer
    try {
      response = await handler(request, visitor, ...(rest as unknown as Rest))
    } catch (error) {
      return answerError(visitor, error)
    }
    if (response) return visitor.commit(response)
    // Bun's handlers return nothing after server.upgrade(). A rotation is then made up for later.
    await visitor.finish({ status: 101, headers: new Headers() })
    return response
  }
}
