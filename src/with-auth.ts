import { type Auth, assertAuth, deferTo } from './auth.ts'
import { isOutage } from './util/errors.ts'
import { demand } from './util/validate.ts'
import { finish, finishOutage, settle } from './visit/finish.ts'
import { RequestVisitor, type Visitor } from './visitor.ts'

/**
 * Wraps a fetch handler for Workers, `Deno.serve` or `Bun.serve`. The handler gets the visitor
 * after the request, and then the runtime's own arguments. A store failure becomes a 503.
 *
 * @param auth - An instance, or a function that gives one, for bindings that exist only per request.
 * @example
 * const fetch = withAuth(auth, async (request, visitor) => {
 *   const check = await visitor.hasAuth()
 *   return Response.json(check, { status: check.code })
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
  if (typeof auth !== 'function') assertAuth(auth)
  demand(
    typeof handler === 'function',
    'The second argument of withAuth',
    'a function: (request, visitor) => Response',
  )

  return async (request, ...rest) => {
    const instance =
      typeof auth === 'function' ? await auth(request, ...(rest as unknown as Needed)) : auth
    assertAuth(instance)
    // The context comes after env, where a binding could answer to any name.
    const visit = instance.begin(request, { defer: (work) => deferTo(rest.at(-1), work) })
    let response: Answer
    try {
      response = await handler(
        request,
        new RequestVisitor(instance, visit),
        ...(rest as unknown as Rest),
      )
    } catch (error) {
      if (isOutage(error)) return finishOutage(visit, error)
      await settle(visit)
      throw error
    } finally {
      visit.responded = true
    }
    if (response) return finish(visit, response)
    // Bun's handlers return nothing after server.upgrade().
    await settle(visit)
    return response
  }
}
