import { after } from 'next/server'
import type { Auth } from '../../core/api/visitor.ts'
import { answerError } from '../shared/answer-error.ts'
import { interruptOf } from './interrupt.ts'
import { isRelayed } from './request.ts'
import type { Scope } from './scope.ts'

/** Carries the guard's answer out of the handler. */
class Refused extends Error {
  readonly response: Response

  constructor(response: Response) {
    super('requireAuth refused the visitor. Let this error pass: route() answers it.')
    this.response = response
  }
}

/** Runs a route handler, and puts the cookies on its answer, returned or thrown. */
export async function runRoute(
  auth: Auth,
  request: Request,
  run: (scope: Scope) => Response | Promise<Response>,
): Promise<Response> {
  const visitor = auth.open(request, { waitUntil: after, readOnly: isRelayed(request.headers) })
  const refuse: Scope['refuse'] = (refusal, guard) => {
    throw new Refused(guard.refuse(refusal, request))
  }
  try {
    return await visitor.commit(await run({ visitor, refuse }))
  } catch (error) {
    const meant = meantBy(error)
    return meant ? visitor.commit(meant) : answerError(visitor, error)
  }
}

/** Next would make the same answer of an interrupt, but without our headers. */
function meantBy(error: unknown): Response | undefined {
  if (error instanceof Refused) return error.response
  const interrupt = interruptOf(error)
  if (!interrupt) return undefined
  const { status, location } = interrupt
  return new Response(null, { status, headers: location === undefined ? {} : { location } })
}
