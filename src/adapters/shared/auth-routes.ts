import type { Visitor } from '../../core/api/visitor.ts'
import { parseUrl } from '../../lib/http/origin.ts'
import { findRoute, notFound, readBasePath } from './find-route.ts'
import { type JsonRoutesOptions, jsonRoutes } from './json-routes.ts'
import { bodyOf } from './proof-body.ts'

/** Options of `authRoutes`. */
export interface AuthRoutesOptions extends JsonRoutesOptions<Request> {
  /** The path that the routes are under. @defaultValue `'/auth'` */
  basePath?: string
}

/**
 * JSON routes for a front end or a native app, as a plain handler: `GET /status` and `/token`;
 * `POST /lock`, `/unlock`, `/reauthenticate` and `/sign-out`; `GET /sessions`,
 * `DELETE /sessions/:id`, and `DELETE /sessions` for all but this one. Any other request is a 404.
 *
 * @example
 * const routes = authRoutes({ verify: (identity, body) => passwordMatches(identity, body.password) })
 * export default { fetch: withAuth(auth, routes) }
 */
export function authRoutes(
  options: AuthRoutesOptions,
): (request: Request, visitor: Visitor) => Promise<Response> {
  const routes = jsonRoutes(options, 'basePath')
  const { basePath = '/auth' } = options
  const base = readBasePath(basePath)

  return (request, visitor) => {
    const path = parseUrl(request.url)?.pathname ?? ''
    const route = findRoute(routes, base, request.method, path) ?? notFound
    return route({ visitor, request, host: request, readBody: () => bodyOf(request) })
  }
}
