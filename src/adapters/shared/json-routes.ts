import type { Refusal, SessionData } from '../../core/api/results.ts'
import type { CheckOptions, Verify, Visitor } from '../../core/api/visitor.ts'
import { type Duration, toMilliseconds } from '../../lib/duration.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import { NO_STORE } from '../../lib/http/response.ts'
import { demand, isObject, knownKeys } from '../../lib/validate.ts'
import { formPage } from './refusal.ts'

export interface JsonRoutesOptions<Host> {
  /** Checks the proof for an unlock or a reauthentication. `body` is the posted JSON or form. */
  verify: (
    identity: string,
    body: Record<string, unknown>,
    host: Host,
  ) => boolean | Promise<boolean>
  /** Ending a session by id, or all the others, then needs a sign-in or reauthentication this recent. */
  freshWithin?: Duration
}

/** One request to a route. `host` is whatever the framework hands to `verify`. */
export interface Call<Host> {
  visitor: Visitor
  request: RequestHead
  host: Host
  /** The `:id` of the path. */
  id: string | undefined
  readBody(): Promise<unknown>
}

type Answer = { code?: number; token?: string }
type Handler<Host> = (call: Call<Host>) => Promise<Answer>

export type JsonRoute<Host> = [method: 'GET' | 'POST' | 'DELETE', path: string, Handler<Host>]

/** The routes behind every kind of `authRoutes`. `extraKeys` are that kind's own options. */
export function jsonRoutes<Host>(
  options: JsonRoutesOptions<Host>,
  ...extraKeys: string[]
): JsonRoute<Host>[] {
  knownKeys(options ?? {}, 'the options of authRoutes', ['verify', 'freshWithin', ...extraKeys])
  demand(typeof options?.verify === 'function', 'verify', 'a function: (identity, body) => boolean')
  const { verify, freshWithin } = options
  toMilliseconds(freshWithin, 'freshWithin', 0)

  const proof =
    ({ host, readBody }: Call<Host>): Verify =>
    async (identity) => {
      // A body that cannot be read holds no proof.
      const body = await readBody().catch(() => undefined)
      return verify(identity, isObject(body) ? body : {}, host)
    }

  const signedIn =
    (
      check: CheckOptions,
      act: (session: SessionData, call: Call<Host>) => Promise<object>,
    ): Handler<Host> =>
    async (call) => {
      const result = await call.visitor.hasAuth(check)
      return result.result === 1 ? { ...result, ...(await act(result.data, call)) } : result
    }

  const list = signedIn({}, async (own, { visitor }) => {
    const sessions = await visitor.auth.sessions.list(own.identity)
    // Its own entry shows no more attributes than the check did.
    const entries = sessions.map((session) =>
      session.id === own.id
        ? { ...session, ...own, current: true }
        : { ...session, current: false },
    )
    return { sessions: entries }
  })
  const endOthers = signedIn({ freshWithin }, async ({ id, identity }, { visitor }) => ({
    revoked: await visitor.auth.sessions.revokeAll(identity, { except: id }),
  }))
  const endOne = signedIn({ freshWithin }, async (own, { visitor, id = '' }) => {
    if (id !== own.id) return { revoked: await visitor.auth.sessions.revoke(own.identity, id) }
    await visitor.signOut()
    return { revoked: 1 }
  })

  return [
    ['GET', '/status', ({ visitor }) => visitor.hasAuth({ passive: true })],
    ['GET', '/token', async ({ visitor }) => ({ token: await visitor.csrf() })],
    ['POST', '/lock', ({ visitor }) => visitor.lock()],
    ['POST', '/unlock', (call) => call.visitor.unlock(proof(call))],
    ['POST', '/reauthenticate', (call) => call.visitor.reauthenticate(proof(call))],
    ['POST', '/sign-out', ({ visitor }) => visitor.signOut()],
    ['GET', '/sessions', list],
    ['DELETE', '/sessions', endOthers],
    ['DELETE', '/sessions/:id', endOne],
  ]
}

/** As JSON with `code` as the status, unless it refuses a form that the browser navigated with. */
export function toResponse(answer: Answer, request: RequestHead): Response {
  const { code = 200 } = answer
  const page = [401, 403, 423].includes(code) && formPage({}, answer as Refusal, request)
  return page || Response.json(answer, { status: code, headers: { 'cache-control': NO_STORE } })
}
