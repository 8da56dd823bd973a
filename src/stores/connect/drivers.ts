import process from 'node:process'
import { type Evaluate, hasAnyKeys, scriptedKeyspace } from '../keyed/scripted.ts'
import { type Adapter as KeyedAdapter, keyedStore, prefixOf } from '../keyed/store.ts'
import { libsqlStore } from '../libsql.ts'
import { mysql2Store } from '../mysql2.ts'
import { planetscaleStore } from '../planetscale.ts'
import type { Store, StoreOptions } from '../shared/contract.ts'
import { describeError, storeFailure } from '../shared/failure.ts'
import type { Read } from '../sql/dialect.ts'
import { neonAdapter, type PgPool, pgAdapter } from '../sql/postgres-adapters.ts'
import { type Adapter, sqlStore } from '../sql/store.ts'
import { numberOption } from './dsn.ts'
import { openFile } from './file.ts'
import { loadLibsqlWeb, loadMysql2, loadNeon, loadPg, loadPlanetScale } from './load.ts'
import { authority, login } from './login.ts'
import type { AnyStoreOptions } from './names.ts'
import { openRedis } from './redis.ts'
import type { RedisTarget, ServerTarget, Target } from './target.ts'

/** A store that owns its connections. */
export interface OpenedStore extends Store {
  /** Ends the connections, so that the process can exit. It can be called again. */
  close(): Promise<void>
}

/** A store, with what the command needs to find out whether it can see the sessions. */
export interface Connection {
  store: OpenedStore
  /** On PostgreSQL, runs a query. */
  read?: Read
  /** On Redis, tells whether the prefix has any keys. */
  hasKeys?(): Promise<boolean>
}

type Opened = [store: Store, close?: () => unknown, probes?: Omit<Connection, 'store'>]
type Opener = (target: ServerTarget, options: StoreOptions) => Promise<Opened>

const CONNECT_TIMEOUT_S = 10
const POOL_SIZE = 10
const REDIS_PORT = 6379

const poolSize = (target: ServerTarget): number =>
  numberOption(target, 'connection_limit') || POOL_SIZE
const connectTimeout = (target: ServerTarget | RedisTarget): number =>
  1000 * Math.min(numberOption(target, 'connect_timeout') ?? CONNECT_TIMEOUT_S, 2_000_000)

/** For drivers that leave the check of a certificate's name to Node. */
const skipName = ({ tls }: ServerTarget | RedisTarget) =>
  tls?.level === 'issuer' && { checkServerIdentity: () => undefined }

function tlsOptions({ tls }: ServerTarget | RedisTarget) {
  if (!tls) return undefined
  return tls.level !== 'off' && { ...tls.files, rejectUnauthorized: tls.level !== 'unverified' }
}

/** Failures that the DSN can put right, and how. */
const ADVICE: [RegExp, string][] = [
  [
    /self.signed|unable to (?:verify|get)/i,
    "Download the provider's CA certificate, and name the file in the DSN with sslrootcert.",
  ],
  [
    /unsupported startup parameter/,
    'A pooler refused it. Add pgbouncer=true to the DSN, and take options= out of it.',
  ],
  [
    /SSL\/TLS required|no encryption|SSL off|SSL connection is required|insecure transport/i,
    'If the server insists on TLS, add sslmode=verify-full to the DSN.',
  ],
]

function advise(error: unknown): never {
  const [, advice] = ADVICE.find(([pattern]) => pattern.test(describeError(error))) ?? []
  throw advice ? storeFailure(error, advice) : error
}

function postgresOn<Client extends object>(
  adapter: Adapter<Client>,
  client: Client,
  { dialect }: ServerTarget,
  options: StoreOptions,
  close?: () => unknown,
): Opened {
  const read: Read = (sql) => adapter.drive(client).read(sql, [])
  return [sqlStore({ ...adapter, dialect }, client, options), close, { read }]
}

const OPENERS: Record<ServerTarget['driver'], Opener> = {
  async pg(target, options) {
    const Pool = await loadPg()
    const ssl = tlsOptions(target)
    // PgBouncer refuses the server's limit as a start-up parameter, so there the driver keeps it.
    const pooled = /^(?:true|1)$/i.test(target.options.get('pgbouncer') ?? '')
    const settings = {
      ...login(target, process.env),
      ssl: ssl && { ...ssl, ...skipName(target) },
      sslnegotiation: target.options.get('sslnegotiation') as 'direct' | 'postgres' | undefined,
      enableChannelBinding: target.options.get('channelbinding') === 'require',
      options: target.options.get('options'),
      application_name: target.options.get('applicationname'),
      [pooled ? 'query_timeout' : 'statement_timeout']: numberOption(target, 'statement_timeout'),
      max: poolSize(target),
      connectionTimeoutMillis: connectTimeout(target),
      keepAlive: true,
    }
    // The pool replaces an idle connection that drops. With no listener, that would end the process.
    const pool = new Pool(settings).on('error', () => {})
    const advising: PgPool = { query: (query) => pool.query(query).catch(advise) }
    return postgresOn(pgAdapter, advising, target, options, () => pool.end())
  },

  async mysql2(target, options) {
    const createPool = await loadMysql2()
    const ssl = tlsOptions(target)
    const { socket, ...account } = login(target, process.env)
    const pool = createPool({
      ...account,
      socketPath: socket,
      // Unless told to, mysql2 accepts a certificate for any name.
      ssl: ssl ? { ...ssl, verifyIdentity: target.tls?.level === 'full' } : undefined,
      connectionLimit: poolSize(target),
      connectTimeout: connectTimeout(target),
    })
    const query = (statement: { sql: string }) => pool.query(statement).catch(advise)
    return [mysql2Store({ query }, options), () => pool.end()]
  },

  async neon(target, options) {
    const neon = await loadNeon()
    const [user, password, database] = [target.user, target.password, target.database].map(
      encodeURIComponent,
    )
    const startup = target.options.get('options')
    const query = startup ? `?options=${encodeURIComponent(startup)}` : ''
    const url = `postgresql://${user}:${password}@${authority(target)}/${database}${query}`
    return postgresOn(neonAdapter, neon(url), target, options)
  },

  async planetscale({ host, user, password }, options) {
    const Client = await loadPlanetScale()
    // Not as a URL: the driver would send HTTPS to MySQL's port, and not decode the password.
    return [planetscaleStore(new Client({ host, username: user, password }), options)]
  },

  async libsql(target, options) {
    const createClient = await loadLibsqlWeb()
    const plain = target.scheme === 'http' || target.tls?.level === 'off'
    const client = createClient({
      url: `${plain ? 'http' : 'https'}://${authority(target)}/${encodeURI(target.database)}`,
      authToken: target.options.get('authtoken') || undefined,
      concurrency: Infinity,
    })
    return [libsqlStore(client, options), () => client.close()]
  },
}

const redisAdapter: KeyedAdapter<{ evaluate: Evaluate }> = {
  method: 'evaluate',
  expects: 'a connection to Redis',
  open: ({ evaluate }, prefix) => scriptedKeyspace(evaluate, prefix),
}

async function redisOn(target: RedisTarget, { prefix }: AnyStoreOptions): Promise<Opened> {
  const { host, port = REDIS_PORT, user, password } = login(target, process.env)
  const ssl = tlsOptions(target)
  const { evaluate, close } = await openRedis({
    host,
    port,
    username: user,
    password,
    database: Number(target.database),
    tls: ssl ? { ...ssl, ...skipName(target) } : undefined,
    connectTimeout: connectTimeout(target),
  })
  const client = { evaluate: (...call: Parameters<Evaluate>) => evaluate(...call).catch(advise) }
  const hasKeys = (): Promise<boolean> => hasAnyKeys(client.evaluate, prefixOf({ prefix }))
  return [keyedStore(redisAdapter, client, { prefix }), close, { hasKeys }]
}

async function open(target: Target, { prefix, ...options }: AnyStoreOptions): Promise<Opened> {
  if (target.driver === 'redis') return redisOn(target, { prefix })
  if (target.driver !== 'file') return OPENERS[target.driver](target, options)
  const file = await openFile(target.path)
  return [file.store(options), file.close]
}

/** Loads the driver. A server is not contacted until the store is first used. */
export async function connect(target: Target, options: AnyStoreOptions): Promise<Connection> {
  const [store, release, probes] = await open(target, options)
  let closing: unknown
  async function close(): Promise<void> {
    closing ??= release?.()
    await closing
  }
  // A copy, as the store may be shared, that keeps the methods which it inherits.
  const copy = Object.assign(Object.create(Object.getPrototypeOf(store)), store, { close })
  return { store: copy, ...probes }
}
