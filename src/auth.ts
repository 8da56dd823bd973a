import { type Config, resolveConfig } from './config/config.ts'
import type { AuthOptions } from './config/options.ts'
import { Records } from './records/records.ts'
import { createSessions, type Sessions } from './sessions.ts'
import type { Store } from './stores/contract.ts'
import { demand, knownKeys, optional } from './util/validate.ts'
import { type Host, Visit } from './visit/visit.ts'
import { RequestVisitor, type Visitor } from './visitor.ts'

/** Options of `auth.open`. */
export interface OpenOptions {
  /** Lets the activity write finish after the response: `(work) => ctx.waitUntil(work)`. */
  waitUntil?: (work: Promise<unknown>) => void
}

/** What `createAuth` gives. */
export interface Auth {
  /**
   * The visitor of a request, for any framework. Open it before the body is read.
   *
   * @example
   * const visitor = auth.open(request)
   * return visitor.commit(await route(request, visitor))
   */
  open(request: Request, options?: OpenOptions): Visitor
  /** Lists and ends sessions. */
  readonly sessions: Sessions
  /** The store that it was made with. */
  readonly store: Store
}

class Instance implements Auth {
  readonly sessions: Sessions
  // Private, so that logging an instance prints no secret and no driver's credentials.
  readonly #config: Config
  readonly #records: Records

  constructor(config: Config) {
    this.#config = config
    this.#records = new Records(config.store, config.storeTimeout)
    this.sessions = createSessions(this.#records, config.lock, config.now)
  }

  static configOf = (instance: Instance): Config => instance.#config

  get store(): Store {
    return this.#config.store
  }

  open(request: Request, options: OpenOptions = {}): Visitor {
    demand(
      typeof request?.headers?.get === 'function',
      'The argument of open',
      'a Request; in Hono, c.req.raw',
    )
    knownKeys(options, 'the options of open', ['waitUntil'])
    optional(options.waitUntil, 'waitUntil', 'function')
    const defer = (work: Promise<unknown>): boolean => deferTo(options, work)
    return new RequestVisitor(this, this.begin(request, { defer }))
  }

  begin(request: Request, host: Host): Visit {
    return new Visit(request, this.#config, this.#records, host)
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

export const { configOf } = Instance

export function assertAuth(auth: unknown): asserts auth is Instance {
  demand(auth instanceof Instance, 'auth', 'what createAuth() gives, or a function that returns it')
}

/** Hands `work` to `context` if that has a `waitUntil`, and says whether it did. */
export function deferTo(context: unknown, work: Promise<unknown>): boolean {
  const runtime = context as OpenOptions | null | undefined
  if (typeof runtime?.waitUntil !== 'function') return false
  runtime.waitUntil(work)
  return true
}
