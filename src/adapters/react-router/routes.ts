import { demand } from '../../lib/validate.ts'
import { findRoute, notFound } from '../shared/find-route.ts'
import { type JsonRoutesOptions, jsonRoutes } from '../shared/json-routes.ts'
import { bodyOf } from '../shared/proof-body.ts'
import { type RouteArgs, visitorOf } from './context.ts'

/** Options of `authRoutes`. */
export interface AuthRoutesOptions extends JsonRoutesOptions<RouteArgs> {}

/**
 * JSON routes for a front end, as the loader and action of a splat route such as `auth/*`:
 * `GET /status` and `/token`; `POST /lock`, `/unlock`, `/reauthenticate` and `/sign-out`;
 * `GET /sessions`, `DELETE /sessions/:id`, and `DELETE /sessions` for all but this one.
 *
 * @example
 * export const loader = authRoutes({ verify: (identity, body) => passwordMatches(identity, body.password) })
 * export const action = loader
 */
export function authRoutes(options: AuthRoutesOptions): (args: RouteArgs) => Promise<Response> {
  const routes = jsonRoutes(options)

  return async (args) => {
    const { request, params } = args
    demand(params['*'] !== undefined, 'The route of authRoutes', 'a splat route, such as "auth/*"')
    const visitor = visitorOf(args)
    const route = findRoute(routes, '', request.method, `/${params['*']}`) ?? notFound
    return route({ visitor, request, host: args, readBody: () => bodyOf(request) })
  }
}
