// Routing for the JSON routes, where no framework does it.

import { isOutage } from '../../lib/errors.ts'
import { NO_STORE } from '../../lib/http/response.ts'
import { demand } from '../../lib/validate.ts'
import type { Call, JsonRoute } from './json-routes.ts'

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
      return toResponse(await route[2]({ ...call, id }))
    } catch (error) {
      // Their callers expect JSON, and not a framework's error page.
      const unavailable = isOutage(error) && (await call.visitor.fail(error))
      if (!unavailable) throw error
      return unavailable
    }
  }
}

export async function notFound(): Promise<Response> {
  const answer = { code: 404, reason: 'not_found' }
  return toResponse(answer)
}

function toResponse(answer: { code?: number }): Response {
  return Response.json(answer, { status: answer.code, headers: { 'cache-control': NO_STORE } })
}
