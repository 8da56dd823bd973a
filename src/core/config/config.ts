import { type Keyring, keyringFor } from '../../lib/crypto/keyring.ts'
import { HOUR, MINUTE, SECOND, toMilliseconds, WEEK } from '../../lib/duration.ts'
import type { HakkefuinError } from '../../lib/errors.ts'
import type { CookieSpec } from '../../lib/http/cookies.ts'
import { parseUrl } from '../../lib/http/origin.ts'
import { demand, knownKeys, optional, positiveInteger } from '../../lib/validate.ts'
import type { Store } from '../../stores/shared/contract.ts'
import type { AuthOptions, CookieCache, CsrfOptions } from '../api/options.ts'
import type { LockPolicy } from '../rules/lock.ts'
import type { RotationPolicy } from '../rules/rotation.ts'
import { type CookieRole, resolveCookies } from './cookie-specs.ts'

export interface CsrfPolicy extends Pick<CsrfOptions, 'exempt'> {
  name: string
  trustedOrigins: readonly string[]
  trustSameOrigin: boolean
}

/** `AuthOptions`, checked and complete. Durations are milliseconds. */
export interface Config {
  keyring: Keyring
  store: Store
  cookieTime: number
  sessionTime: number
  lock: LockPolicy
  rotation: RotationPolicy
  cookies: Record<CookieRole, CookieSpec>
  csrf: CsrfPolicy
  encryptSession: boolean
  /** What a bearer token's tag is bound to. `undefined` when they are off. */
  bearerPurpose: string | undefined
  maxSessions: number | undefined
  /** 0 when off. */
  cache: number
  cookieCache: CookieCache | undefined
  callbacks: NonNullable<AuthOptions['callbacks']>
  onEvent?: AuthOptions['onEvent']
  storeTimeout: number
  /** Calls `onError`, and never throws. */
  report(error: unknown): void
  /** Reports a set-up that cannot work, once per isolate for each `topic`. */
  warn(topic: string, error: HakkefuinError): void
  now(): number
}

const KEYS = [
  'secrets',
  'store',
  'cookieTime',
  'sessionTime',
  'lockTime',
  'lock',
  'cookies',
  'csrf',
  'encryptSession',
  'bearer',
  'rotateEvery',
  'grace',
  'maxSessions',
  'cache',
  'callbacks',
  'onEvent',
  'storeTimeout',
  'onError',
  'now',
]

/** The Perl plugin's spellings, and the likeliest slip. */
export const RENAMED: Readonly<Record<string, string>> = {
  secret: 'secrets',
  'c.time': 'cookieTime',
  c_time: 'cookieTime',
  's.time': 'sessionTime',
  s_time: 'sessionTime',
  'cl.time': 'lockTime',
  'csrf.name': 'csrf: { name }',
  cookies_lock: 'cookies.lock',
  session: 'cookies.session',
  callback: 'callbacks',
  via: 'store: await openStore({ via })',
  dsn: 'store: await openStore({ dsn })',
  dir: 'store: await openStore({ dir })',
  table_config: "the store's table and columns",
  'helper.prefix': "the Hono middleware's helperPrefix",
  'stash.prefix': "the Hono middleware's stashPrefix",
}

const CALLBACKS = ['signIn', 'signOut', 'lock', 'unlock', 'reuse'] as const
const STORE_METHODS = [
  'find',
  'list',
  'insert',
  'replace',
  'remove',
  'removeAll',
  'removeExpired',
] as const
const MIN_SECRET_LENGTH = 32
const NEVER = Number.POSITIVE_INFINITY

// By keyring, which outlives an instance that is made for each request.
const warned = new WeakMap<Keyring, Set<string>>()

function resolveSecrets(secrets: unknown): Keyring {
  const list: unknown[] = Array.isArray(secrets) ? [...secrets] : [secrets]
  demand(
    list.length > 0 &&
      list.every((secret) => typeof secret === 'string' && secret.length >= MIN_SECRET_LENGTH),
    'secrets',
    'a string or a list of strings, each of 32 characters or more; "npx hakkefuin secret" makes one',
  )
  return keyringFor(list as string[])
}

function resolveLock({ lock = true, lockTime }: AuthOptions): LockPolicy {
  const options = typeof lock === 'boolean' ? {} : lock
  knownKeys(options, 'lock (true, false or { after, maxAttempts })', ['after', 'maxAttempts'])
  return {
    enabled: lock !== false,
    after: toMilliseconds(options.after, 'lock.after', NEVER),
    time: toMilliseconds(lockTime, 'lockTime', HOUR),
    maxAttempts: positiveInteger(options.maxAttempts ?? 5, 'lock.maxAttempts'),
  }
}

function resolveOrigin(origin: unknown): string {
  const url = typeof origin === 'string' && !origin.includes('*') ? parseUrl(origin) : undefined
  // Not url.origin, which is "null" for an app's own scheme, such as capacitor://localhost.
  const bare = `${url?.protocol}//${url?.host}`
  demand(
    url?.host && [bare, `${bare}/`].includes(url.href),
    'Each of csrf.trustedOrigins',
    'an exact origin such as "https://app.example.com", with no path or wildcard',
  )
  return bare
}

function resolveCsrf(options: CsrfOptions = {}): CsrfPolicy {
  knownKeys(options, 'csrf', ['name', 'trustedOrigins', 'trustSameOrigin', 'exempt'])
  const { name = 'mhf_csrf_token', trustedOrigins = [], trustSameOrigin = false, exempt } = options
  demand(
    typeof name === 'string' && /^[\w.-]{1,128}$/.test(name),
    'csrf.name',
    'letters, digits, "_", "-" or "."',
  )
  demand(Array.isArray(trustedOrigins), 'csrf.trustedOrigins', 'a list')
  optional(trustSameOrigin, 'csrf.trustSameOrigin', 'boolean')
  optional(exempt, 'csrf.exempt', 'function')
  return { name, trustedOrigins: trustedOrigins.map(resolveOrigin), trustSameOrigin, exempt }
}

export function resolveConfig(options: AuthOptions): Config {
  knownKeys(options, 'the options of createAuth', KEYS, RENAMED)
  const {
    store,
    rotateEvery,
    cache,
    maxSessions,
    callbacks = {},
    encryptSession = false,
    onEvent,
    onError,
    now,
  } = options
  const keyring = resolveSecrets(options.secrets)
  demand(
    STORE_METHODS.every((method) => typeof store?.[method] === 'function'),
    'store',
    'a store, such as libsqlStore(client) or await openStore()',
  )
  knownKeys(callbacks, 'callbacks', CALLBACKS, { sign_in: 'signIn', sign_out: 'signOut' })
  for (const name of CALLBACKS) optional(callbacks[name], `callbacks.${name}`, 'function')
  optional(encryptSession, 'encryptSession', 'boolean')
  optional(options.bearer, 'bearer', 'boolean')
  optional(onEvent, 'onEvent', 'function')
  optional(onError, 'onError', 'function')
  optional(now, 'now', 'function')
  const cookies = resolveCookies(options.cookies)
  const cookieCache = cache && typeof cache === 'object' && 'recall' in cache ? cache : undefined

  function report(error: unknown): void {
    const tell = async (): Promise<unknown> => (onError ?? console.error)(error)
    tell().catch(console.error)
  }

  return {
    keyring,
    store,
    cookieTime: toMilliseconds(options.cookieTime, 'cookieTime', WEEK),
    sessionTime: toMilliseconds(options.sessionTime, 'sessionTime', WEEK),
    lock: resolveLock(options),
    rotation: {
      every: rotateEvery === false ? NEVER : toMilliseconds(rotateEvery, 'rotateEvery', HOUR),
      grace: toMilliseconds(options.grace, 'grace', MINUTE, 0),
    },
    cookies,
    csrf: resolveCsrf(options.csrf),
    encryptSession,
    bearerPurpose: options.bearer ? `bearer:${cookies.auth.name}` : undefined,
    maxSessions:
      maxSessions === undefined ? undefined : positiveInteger(maxSessions, 'maxSessions'),
    cache: cache === false ? 0 : toMilliseconds(cookieCache?.time ?? cache, 'cache', 0),
    cookieCache,
    callbacks,
    onEvent,
    storeTimeout: toMilliseconds(options.storeTimeout, 'storeTimeout', 5 * SECOND),
    report,
    warn(topic, error) {
      const topics = warned.get(keyring) ?? new Set()
      if (topics.has(topic)) return
      warned.set(keyring, topics.add(topic))
      report(error)
    },
    now() {
      const time = now ? now() : Date.now()
      demand(
        Number.isFinite(time),
        'now',
        'a function that gives epoch milliseconds, like Date.now',
      )
      return Math.floor(time)
    },
  }
}
