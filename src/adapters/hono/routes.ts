import { type Context, Hono } from 'hono'
import { type JsonRoutesOptions, jsonRoutes, toResponse } from '../shared/json-routes.ts'
import { checkPrefix } from '../shared/mounts.ts'
import { isJson, readLimited } from '../shared/proof-body.ts'
import { withHeadersOf } from './respond.ts'
import { visitorOf } from './variables.ts'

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
  checkPrefix(helperPrefix)

  const app = new Hono()
  for (const [method, path, handle] of routes) {
    app.on(method, path, async (c) => {
      const request = c.req.raw
      const answer = await handle({
        visitor: visitorOf(c, helperPrefix),
        request,
        host: c,
        id: c.req.param('id'),
        readBody: () => readBody(c),
      })
      return withHeadersOf(c, toResponse(answer, request))
    })
  }
  return app
}

/** Through Hono's own parser, so that `verify` can read the body again. */
async function readBody({ req }: Context): Promise<unknown> {
  if (!req.raw.bodyUsed) {
    const body = await readLimited(req.raw.body)
    req.raw = new Request(req.raw, { body: body ?? '' })
  }
  return isJson(req.header('content-type')) ? req.json() : req.parseBody()
}
