import { AsyncLocalStorage } from 'node:async_hooks'
import type { AuthResult, SignOutResult } from '../../src/index.ts'

/** What can be seen of a world from outside the library. Times are virtual, and free of skew. */

/** A bearer token counts as an auth cookie. `form` is the signed-out visitor's token. */
export type FixedRole = 'auth' | 'pairing' | 'lock' | 'data' | 'flash' | 'form' | 'cache' | 'mark'
export type Role = FixedRole | `once_${string}`
/** Opaque values. In a response, an empty one clears the cookie. */
export type Cookies = Partial<Record<Role, string>>

/** These only check: `poll` passively, `sensitive` for a recent proof, `form` for a sign-in page. */
export const CHECKS = ['view', 'poll', 'post', 'sensitive', 'token', 'form'] as const
const SAFE = ['view', 'poll', 'token', 'form']

export type Action =
  | (typeof CHECKS)[number]
  | 'signIn'
  | 'signOut'
  | 'authUpdate'
  | 'csrfRegenerate'
  | 'lock'
  | 'unlock'
  | 'reauthenticate'

/**
 * How a request comes about. A `forwarder` passes a browser's cookies on and drops `Set-Cookie`;
 * a `renderer` does so too, and opens its visitor with `readOnly`. The last two come from another
 * site, and `exempt` goes to a route that allows it.
 */
export type Via = 'page' | 'fetch' | 'prefetch' | 'forwarder' | 'renderer' | 'cross-site' | 'exempt'

export interface Party {
  name: string
  /** A `browser` sends `Sec-Fetch-*` and `Origin`, an `old browser` neither, and an `app` a bearer token. */
  kind: 'browser' | 'old browser' | 'app'
  /** Otherwise it holds a copy of another's cookies. */
  honest: boolean
}

/** What an actor asks for. */
export interface Wish {
  action: Action
  via?: Via
  /** Who signs in. */
  identity?: string
  knowsPassword?: boolean
  /** How long `verify` runs. */
  proofTakes?: number
  /** It meets no delay and no loss, and a quick handler. */
  direct?: boolean
  /** How long its response takes. */
  heldUp?: number
  /** Its check says `cache: false`. */
  uncached?: boolean
  /** Another browser's cache cookie, to send in place of its own. */
  planted?: string
  errand?: Errand
}

/** What a route does with `once` or `vault`, after its check. */
export type Errand =
  | {
      method: 'issue'
      /** Through the visitor, and otherwise through the instance. */
      bound: boolean
      time: number
      attempts: number
      identity: string | undefined
      onToken(token: string): void
    }
  | {
      method: 'take' | 'peek'
      token: string
      /** What `verify` says, if there is one. */
      answer: boolean | undefined
      /** Through the instance, which knows of no browser. */
      anonymous: boolean
    }
  | { method: 'get' | 'refresh' }

/** What the application keeps in a vault: the requests that have refreshed a token, and its end. */
export interface Tokens {
  by?: string[]
  until?: number
}

export type Values = Record<string, unknown>

/** What a route did with `session()`. Every value is the name of the exchange that wrote it. */
export interface DataUse {
  read: Values
  written?: Values
  /** None if the route did not ask for the flash. */
  flashRead?: { value: unknown }
  flashed?: boolean
}

/** One request and its response. */
export interface Exchange extends Wish {
  name: string
  from: Party
  via: Via
  /** The name of the instance that it goes to. */
  instance: string
  sent: Cookies
  token: string | undefined
  sentAt: number
  /** When it reached the site. Its one lookup comes no earlier. */
  arrivedAt: number
  calls: Call[]
  data?: DataUse
  /** What `csrfValidate` said of a sign-in form. */
  validated?: boolean
  set: Cookies
  newToken?: string
  leftAt?: number
  lost?: boolean
  /** Its handler threw after the last call. */
  threw?: boolean
  /** One of its store calls was made to fail. */
  faulted?: boolean
  /** One of its reads has been answered. */
  read?: boolean
}

export type Administration = 'revoke' | 'revokeAll' | 'revokeEveryone' | 'purge' | 'update' | 'list'

/** One call of a visitor's method or of `auth.sessions`, or the rest of a request's handling. */
export interface Call {
  method: Action | Errand['method'] | Administration | 'respond'
  exchange?: Exchange
  /** The sessions that an administrator names. */
  covers?(session: { id: string; identity: string }): boolean
  /** The attribute that an administrator takes away. */
  right?: string
  /** The attributes that `authUpdate` was given. */
  attributes?: Values
  startedAt: number
  answeredAt?: number
  /** None if it threw, or if the method gives no result of this kind. */
  result?: AuthResult | SignOutResult
  /** What `verify` says, once it has been asked. */
  proof?: boolean
  /** When the write that spent its try committed, and when `verify` returned. */
  reservedAt?: number
  verifiedAt?: number
  /** When a write of its own last changed a row. */
  wroteAt?: number
  /** It has called the store, and a driver has sent one of its writes twice. */
  queried?: boolean
  sentTwice?: boolean
}

/** `verifiedAt` is also when a vault's `change` ended, and `result` the check after a `null`. */
export interface ErrandCall extends Call {
  exchange: Exchange
  errand: Errand
  /** None if it threw. */
  gave?: string | object | null
  timedOut?: boolean
}

/** The call that the running code belongs to, so that the store knows who is asking. */
export const currentCall = new AsyncLocalStorage<Call>()

export function isCheck(method: string): boolean {
  return (CHECKS as readonly string[]).includes(method)
}

export function isSafe(action: Action): boolean {
  return SAFE.includes(action)
}

export function isForeign({ via }: Wish): boolean {
  return via === 'cross-site' || via === 'exempt'
}

export function isForwarded({ via }: Wish): boolean {
  return via === 'forwarder' || via === 'renderer'
}

/** The call that the request was made for. A check may have come before it. */
export function lastCall({ calls }: Exchange): Call {
  return calls.at(-1) as Call
}

/** The session that a result admits to, locked or not. */
export function admittedTo(call: Call | undefined): string | undefined {
  return call?.result && 'data' in call.result ? call.result.data.id : undefined
}

export function outcome({ result }: Call): string {
  if (!result) return 'no result'
  if ('reason' in result) return result.reason
  return result.result === 1 ? 'ok' : 'locked'
}
