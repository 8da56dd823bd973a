import type { IncomingMessage } from 'node:http'
import { findRoute, readBasePath } from '../shared/find-route.ts'
import { type JsonRoutesOptions, jsonRoutes } from '../shared/json-routes.ts'
import { readBody } from './body.ts'
import { pathOf, send } from './convert.ts'
import { checkPrefix, type Middleware, middleware, visitorOf } from './handler.ts'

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
    await send(res, await route({ visitor, host: req, readBody: () => readBody(req) }))
    return false
  })
}
