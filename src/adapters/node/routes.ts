import type { IncomingMessage } from 'node:http'
import { findRoute, readBasePath } from '../shared/find-route.ts'
import { type JsonRoutesOptions, jsonRoutes } from '../shared/json-routes.ts'
import { checkPrefix } from '../shared/mounts.ts'
import { readBody } from './body.ts'
import { headOf, pathOf } from './convert.ts'
import { type Middleware, middleware, visitorOf } from './handler.ts'
import { send } from './send.ts'

/** Options of `authRoutes`. */
export interface AuthRoutesOptions<Req = IncomingMessage> extends JsonRoutesOptions<Req> {
  /** The path that the routes are under, where no router mounts them, as with `node:http`. */
  basePath?: string
  /** As given to `hakkefuin`. */
  helperPrefix?: string
}

/**
 * JSON routes for a front end: `GET /status` and `/token`; `POST /lock`, `/unlock`,
 * `/reauthenticate` and `/sign-out`; `GET /sessions`, `DELETE /sessions/:id`, and
 * `DELETE /sessions` for all but this one. Any other request goes on. They need no body parser.
 *
 * @example
 * app.use('/auth', authRoutes({ verify: (identity, body) => passwordMatches(identity, body.password) }))
 */
export function authRoutes<Req extends IncomingMessage = IncomingMessage>(
  options: AuthRoutesOptions<Req>,
): Middleware<Req> {
  const routes = jsonRoutes(options, 'basePath', 'helperPrefix')
  const { basePath = '', helperPrefix = 'mhf' } = options
  const base = readBasePath(basePath)
  checkPrefix(helperPrefix)

  return middleware(helperPrefix, async (req, res) => {
    const path = pathOf(req.url).replace(/\?.*/s, '')
    const route = findRoute(routes, base, req.method ?? 'GET', path)
    if (!route) return true
    const visitor = visitorOf(req, helperPrefix)
    const call = { visitor, request: headOf(req), host: req, readBody: () => readBody(req) }
    await send(req, res, await route(call))
    return false
  })
}
