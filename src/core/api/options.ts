import type { Duration } from '../../lib/duration.ts'
import type { Store } from '../../stores/shared/contract.ts'
import type { AuthEvent } from './events.ts'
import type { NewAttributes } from './register.ts'
import type { SessionData } from './results.ts'

/** The name and attributes of one cookie. */
export interface CookieOptions {
  /** Without `__Host-` or `__Secure-`, which is added for you. */
  name?: string
  /** @defaultValue `'/'` */
  path?: string
  /** Shares the cookie with subdomains, each of which can then overwrite it. */
  domain?: string
  /** @defaultValue on, except over plain HTTP to a loopback host */
  secure?: boolean
  /** @defaultValue `true` */
  httpOnly?: boolean
  /** @defaultValue `'Lax'` */
  sameSite?: 'Lax' | 'Strict' | 'None' | 'lax' | 'strict' | 'none'
  /** @defaultValue `false` */
  partitioned?: boolean
}

/** How requests prove that they come from your own pages. */
export interface CsrfOptions {
  /** The header and form field that carry the token. @defaultValue `'mhf_csrf_token'` */
  name?: string
  /** Other origins that may send unsafe requests, such as `https://app.example.com`. */
  trustedOrigins?: readonly string[]
  /** Lets `Sec-Fetch-Site: same-origin` stand in for the token. @defaultValue `false` */
  trustSameOrigin?: boolean
  /** Return `true` to skip the origin check and the token for a request. Pairing still applies. */
  exempt?: (request: Request) => boolean | Promise<boolean>
}

/** Runs once its write has succeeded, and is awaited. If it throws, that goes to `onError`. */
export type Callback = (session: SessionData, request: Request) => unknown

/** What `cookieCache` from `hakkefuin/cookie-cache` gives. */
export interface CookieCache {
  readonly time: Duration
}

/** Options of `createAuth`. */
export interface AuthOptions {
  /** Each of 32 characters or more. The first signs, and all verify. */
  secrets: string | readonly string[]
  /** Where sessions are kept, such as `libsqlStore(client)`. */
  store: Store
  /** A session's absolute lifetime. @defaultValue `'1w'` */
  cookieTime?: Duration
  /** How long a session lasts without activity. @defaultValue `'1w'` */
  sessionTime?: Duration
  /** How long a locked session can be unlocked. @defaultValue `'60m'` */
  lockTime?: Duration
  /** Lock `after` this much idle time (never), and allow `maxAttempts` wrong tries (5). */
  lock?: boolean | { after?: Duration; maxAttempts?: number }
  /** Named `clg`, `clglc` and `_mhf` unless you say otherwise. Data and flash follow `session`. */
  cookies?: { auth?: CookieOptions; lock?: CookieOptions; session?: CookieOptions }
  csrf?: CsrfOptions
  /** Encrypts session data, flashes and tokens, which otherwise are only signed. @defaultValue `false` */
  encryptSession?: boolean
  /** Lets `Authorization: Bearer` carry a session, for native apps. @defaultValue `false` */
  bearer?: boolean
  /** How often the auth cookie is replaced. @defaultValue `'1h'` */
  rotateEvery?: Duration | false
  /** How long a replaced cookie goes on working. @defaultValue `'60s'` */
  grace?: Duration
  /** Sessions per identity. Those never used go first, then the oldest. @defaultValue no cap */
  maxSessions?: number
  /**
   * Lets safe requests skip the database for this long. A revocation or lock made by another
   * isolate can then take as long to be seen. @defaultValue `false`
   */
  cache?: Duration | false | CookieCache
  /** `reuse` runs when an old cookie shows that a session was copied, and the session has ended. */
  callbacks?: Partial<Record<'signIn' | 'signOut' | 'lock' | 'unlock' | 'reuse', Callback>>
  /** Hears what happens to sessions, for an audit log or metrics. It runs as the callbacks do. */
  onEvent?: (event: AuthEvent) => unknown
  /** How long to wait for one store call. @defaultValue `'5s'` */
  storeTimeout?: Duration
  /** Hears of outages, callbacks that threw and set-ups that cannot work. @defaultValue `console.error` */
  onError?: (error: unknown) => unknown
  /** The clock for every lifetime, in epoch milliseconds. @defaultValue `Date.now` */
  now?: () => number
}

/** Options of `authUpdate`. An option that is left out stays as the session has it. */
export interface UpdateOptions {
  cookieTime?: Duration
  sessionTime?: Duration
  /**
   * Up to 4 KiB of JSON, which **replaces all the attributes**. Results and the JSON routes show
   * them to the page, so keep a provider's tokens in `hakkefuin/vault`.
   */
  attributes?: NewAttributes
}

/** Options of `signIn`. */
export interface SignInOptions extends UpdateOptions {
  /**
   * When the proof was really given, in epoch milliseconds: a provider's `auth_time * 1000`.
   * `freshWithin` goes by it. @defaultValue now
   */
  authenticatedAt?: number
  /** With `false`, the cookies go when the browser closes. @defaultValue `true` */
  remember?: boolean
  /** Sets no cookie, and gives a bearer token instead. It needs `bearer: true` in `createAuth`. */
  bearer?: boolean
}
