import { type Context, Hono } from 'hono'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { NO_STORE } from '../../lib/http/response.ts'
import { type JsonRoutesOptions, jsonRoutes } from '../shared/json-routes.ts'
import { isJson } from '../shared/proof-body.ts'
import { checkPrefix, visitorOf } from './variables.ts'

/** Options of `authRoutes`. */
export interface AuthRoutesOptions extends JsonRoutesOptions<Context> {
  /** As given to `hakkefuin`. */
  helperPrefix?: string
}

/**
 * JSON routes for a front end: `GET /status` and `/token`; `POST /lock`, `/unlock`,
 * `/reauthenticate` and `/sign-out`; `GET /sessions`, `DELETE /sessions/:id`, and
 * `DELETE /sessions` for all but this one. Signing in stays yours.
 *
 * @example
 * app.route('/auth', authRoutes({ verify: (identity, body) => passwordMatches(identity, body.password) }))
 */
export function authRoutes(options: AuthRoutesOptions): Hono {
  const routes = jsonRoutes(options, 'helperPrefix')
  const { helperPrefix = 'mhf' } = options
  checkPrefix(helperPrefix, 'helperPrefix')

  const app = new Hono()
  for (const [method, path, handle] of routes) {
    app.on(method, path, async (c) => {
      const answer = await handle({
        visitor: visitorOf(c, helperPrefix),
        host: c,
        id: c.req.param('id'),
        readBody: () => (isJson(c.req.header('content-type')) ? c.req.json() : c.req.parseBody()),
      })
      const status = (answer.code ?? 200) as ContentfulStatusCode
      return c.json(answer, status, { 'cache-control': NO_STORE })
    })
  }
  return app
}
