import type { SignInOptions } from '../core/api/options.ts'
import type { Identity } from '../core/api/sessions.ts'
import type { Auth } from '../core/api/visitor.ts'
import { NO_TOKEN, TOKEN_HEADER } from '../lib/http/bearer.ts'
import { isSafeMethod } from '../lib/http/origin.ts'
import { demand, knownKeys } from '../lib/validate.ts'
import { CookieJar } from './cookie-jar.ts'

type Handler = (request: Request) => Response | undefined | Promise<Response | undefined>

/** A fetch handler, or anything with one as `fetch`: a Hono app, for one. */
export type AgentTarget = Handler | { fetch: Handler }

/** Options of `createAgent`. */
export interface AgentOptions {
  /** The site that it visits. @defaultValue `'http://localhost'` */
  origin?: string
  /** Your `csrf.name`, if you changed it. */
  csrfName?: string
  /** Decides when cookies expire. Pass the clock that you gave `createAuth`. */
  now?: () => number
}

/** A request's options. `json` and `form` set the body and its content type. */
export interface AgentInit extends RequestInit {
  json?: unknown
  form?: Record<string, string>
}

/** One browser: it keeps cookies and the CSRF token, and does not follow redirects. */
export interface Agent {
  /** Sends a request with the cookies and, if it is unsafe, the token in `X-CSRF-Token`. */
  fetch(path: string, init?: AgentInit): Promise<Response>
  get(path: string, init?: AgentInit): Promise<Response>
  post(path: string, init?: AgentInit): Promise<Response>
  /** The last token that a response carried. Set it to `undefined` to test a missing one. */
  token: string | undefined
  /** The last bearer token that a response carried, which it sends in `Authorization`. */
  bearer: string | undefined
  /** The cookies that it holds now, by name. */
  readonly cookies: Record<string, string>
  /** Another agent with copies of the cookies and the tokens, as a thief would have. */
  clone(): Agent
}

class Browser implements Agent {
  token: string | undefined
  bearer: string | undefined
  readonly #handler: Handler
  readonly #options: Required<AgentOptions>
  readonly #jar: CookieJar

  constructor(handler: Handler, options: Required<AgentOptions>, jar: CookieJar) {
    this.#handler = handler
    this.#options = options
    this.#jar = jar
  }

  get cookies(): Record<string, string> {
    return Object.fromEntries(this.#jar.entries(this.#options.now()).reverse())
  }

  fetch(path: string, init: AgentInit = {}): Promise<Response> {
    return this.send(this.#handler, path, init)
  }

  get(path: string, init?: AgentInit): Promise<Response> {
    return this.fetch(path, { ...init, method: 'GET' })
  }

  post(path: string, init?: AgentInit): Promise<Response> {
    return this.fetch(path, { ...init, method: 'POST' })
  }

  clone(): Agent {
    return Object.assign(new Browser(this.#handler, this.#options, this.#jar.copy()), {
      token: this.token,
      bearer: this.bearer,
    })
  }

  async send(
    handler: Handler,
    path: string,
    { json, form, ...init }: AgentInit,
  ): Promise<Response> {
    const { origin, csrfName, now } = this.#options
    const url = new URL(path, origin)
    demand(
      url.origin === new URL(origin).origin,
      "An agent's URL",
      `on ${origin}; for another site, set the origin option`,
    )

    const headers = new Headers(init.headers)
    const supply = (name: string, value: string | undefined): void => {
      if (value && !headers.has(name)) headers.set(name, value)
    }
    supply(
      'cookie',
      this.#jar
        .entries(now(), url.pathname)
        .map((pair) => pair.join('='))
        .join('; '),
    )
    supply('authorization', this.bearer && `Bearer ${this.bearer}`)
    const method = init.method?.toUpperCase() ?? 'GET'
    const bringsOwnToken = headers.has(csrfName) || form?.[csrfName] !== undefined
    if (!isSafeMethod(method) && !bringsOwnToken) supply('x-csrf-token', this.token)
    if (json !== undefined) supply('content-type', 'application/json')
    const body =
      json === undefined ? (form ? new URLSearchParams(form) : init.body) : JSON.stringify(json)

    const response = await handler(
      new Request(url, { redirect: 'manual', ...init, method, headers, body }),
    )
    demand(response, "The handler's answer", 'a Response')
    for (const cookie of response.headers.getSetCookie()) this.#jar.store(cookie, url, now())
    this.token = response.headers.get(csrfName) ?? this.token
    const bearer = response.headers.get(TOKEN_HEADER) ?? this.bearer
    this.bearer = bearer === NO_TOKEN ? undefined : bearer
    return response
  }
}

function openBrowser(target: AgentTarget, options: AgentOptions): Browser {
  knownKeys(options, 'the options of the agent', ['origin', 'csrfName', 'now'])
  demand(
    typeof target === 'function' || typeof target?.fetch === 'function',
    "The agent's target",
    'a fetch handler, or an object with one as fetch',
  )
  const {
    origin = 'http://localhost',
    csrfName = 'mhf_csrf_token',
    now = () => Date.now(),
  } = options
  const handler: Handler =
    typeof target === 'function' ? target : (request) => target.fetch(request)
  return new Browser(handler, { origin, csrfName, now }, new CookieJar())
}

/**
 * A signed-out browser for any fetch handler. Pass the global `fetch` and an `origin` to reach a
 * running server.
 *
 * @example
 * const agent = createAgent(app)
 * await agent.post('/login', { form: { user: 'ann', password } })
 */
export function createAgent(target: AgentTarget, options: AgentOptions = {}): Agent {
  return openBrowser(target, options)
}

/**
 * A browser with a real session for `identity`, made without going through your sign-in route.
 * With `bearer: true` it is a native app instead.
 *
 * @example
 * const ann = await signedInAgent(app, auth, 'ann')
 * expect((await ann.get('/me')).status).toBe(200)
 */
export async function signedInAgent(
  target: AgentTarget,
  auth: Auth,
  identity: Identity,
  { origin, csrfName, now, ...signInOptions }: AgentOptions & SignInOptions = {},
): Promise<Agent> {
  const browser = openBrowser(target, { origin, csrfName, now })
  let token: string | undefined
  const signIn: Handler = async (request) => {
    const visitor = auth.open(request)
    await visitor.signIn(identity, signInOptions)
    token = await visitor.csrfGet()
    return visitor.commit(new Response())
  }
  await browser.send(signIn, '/', { method: 'POST' })
  return Object.assign(browser, { token })
}
