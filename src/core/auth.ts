import type { RequestHead } from '../lib/http/origin.ts'
import { demand, knownKeys, optional } from '../lib/validate.ts'
import type { Store } from '../stores/shared/contract.ts'
import type { AuthOptions } from './api/options.ts'
import type { Sessions } from './api/sessions.ts'
import type { Auth, OpenOptions, Visitor } from './api/visitor.ts'
import { type Config, resolveConfig } from './config/config.ts'
import { INTERNALS, type Internals } from './internals.ts'
import { Repository } from './repository/repository.ts'
import { Incoming } from './request/incoming.ts'
import { createSessions } from './sessions.ts'
import type { Carrier } from './state/state.ts'
import { RequestVisitor } from './visitor.ts'

const OPEN_KEYS = ['waitUntil', 'formField', 'readOnly', 'onResult']

class Instance implements Auth {
  readonly sessions: Sessions
  readonly cookieName: string
  // Private, so that logging an instance prints no secret and no driver's credentials.
  readonly #config: Config
  readonly #repository: Repository

  constructor(config: Config) {
    this.#config = config
    this.#repository = new Repository(config.store, config.storeTimeout, config.now)
    this.sessions = createSessions(this.#repository, config)
    this.cookieName = config.cookies.auth.name
  }

  get store(): Store {
    return this.#config.store
  }

  [INTERNALS](): Internals {
    return { config: this.#config, repository: this.#repository }
  }

  open(request: RequestHead, options: OpenOptions = {}): Visitor {
    demand(
      typeof request?.headers?.get === 'function' &&
        typeof request.method === 'string' &&
        typeof request.url === 'string',
      'The argument of open',
      'a Request (in Hono, c.req.raw), or { method, url, headers } with a Headers object',
    )
    knownKeys(options, 'the options of open', OPEN_KEYS)
    const { waitUntil, formField, readOnly = false, onResult } = options
    optional(waitUntil, 'waitUntil', 'function')
    optional(formField, 'formField', 'function')
    optional(readOnly, 'readOnly', 'boolean')
    optional(onResult, 'onResult', 'function')
    const config = this.#config
    const incoming = new Incoming(request, config, formField)
    const carrier = config.cookieCache as Carrier | undefined
    const context = { config, repository: this.#repository, incoming, carrier, readOnly, waitUntil }
    return new RequestVisitor(this, context, onResult)
  }
}

/**
 * Checks the options and gives an instance. It does no I/O, so it can run on every request.
 *
 * @example
 * const auth = createAuth({ secrets: [env.SESSION_SECRET], store: libsqlStore(client) })
 */
export function createAuth(options: AuthOptions): Auth {
  return new Instance(resolveConfig(options))
}
