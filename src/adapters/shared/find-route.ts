// Routing for the JSON routes, where no framework does it.

import { isOutage } from '../../lib/errors.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import { demand } from '../../lib/validate.ts'
import { answerError } from './answer-error.ts'
import { type Call, type JsonRoute, toResponse } from './json-routes.ts'

/** Without its closing slash. */
export function readBasePath(basePath: unknown): string {
  demand(typeof basePath === 'string' && /^(?:\/|$)/.test(basePath), 'basePath', 'a path from "/"')
  return basePath.replace(/\/$/, '')
}

/** What answers this request, if one of the routes does. */
export function findRoute<Host>(
  routes: JsonRoute<Host>[],
  base: string,
  method: string,
  path: string,
): ((call: Omit<Call<Host>, 'id'>) => Promise<Response>) | undefined {
  const id = path.slice(path.lastIndexOf('/') + 1)
  const wanted = method === 'HEAD' ? 'GET' : method
  const route = routes.find(
    ([verb, pattern]) => verb === wanted && id && base + pattern.replace(':id', () => id) === path,
  )
  if (!route) return undefined

  return async (call) => {
    try {
      return toResponse(await route[2]({ ...call, id }), call.request)
    } catch (error) {
      // Their callers expect JSON, and not a framework's error page.
      if (!isOutage(error)) throw error
      return answerError(call.visitor, error)
    }
  }
}

export async function notFound({ request }: { request: RequestHead }): Promise<Response> {
  const answer = { code: 404, reason: 'not_found' }
  return toResponse(answer, request)
}
