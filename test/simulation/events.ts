import { AsyncLocalStorage } from 'node:async_hooks'
import type { AuthResult, SignOutResult } from '../../src/index.ts'

/** What can be seen of a world from outside the library. Times are virtual, and free of skew. */

export type Role = 'auth' | 'session' | 'lock'
/** Opaque values. In a response, an empty one clears the cookie. */
export type Cookies = Partial<Record<Role, string>>

export type Action =
  | 'view'
  | 'poll'
  | 'post'
  | 'token'
  | 'signIn'
  | 'signOut'
  | 'authUpdate'
  | 'csrfRegenerate'
  | 'lock'
  | 'unlock'
  | 'reauthenticate'

export interface Party {
  name: string
  identity: string
  /** Otherwise it holds a copy of another's cookies. */
  honest: boolean
}

/** One request and its response. */
export interface Exchange {
  name: string
  from: Party
  action: Action
  knowsPassword: boolean
  sent: Cookies
  token: string | undefined
  sentAt: number
  calls: Call[]
  set: Cookies
  newToken?: string
  leftAt?: number
  lost?: boolean
  reuseReported?: boolean
  /** One of its store calls was made to fail. */
  faulted?: boolean
}

/** One call of a visitor's method or of `auth.sessions`, or the finishing of a response. */
export interface Call {
  method: Action | 'respond' | 'revoke' | 'revokeAll' | 'revokeEveryone' | 'purge'
  exchange?: Exchange
  /** The sessions that a revocation asks to end. */
  covers?(session: { id: string; identity: string }): boolean
  startedAt: number
  answeredAt?: number
  /** None if it threw, or if the method gives no result of this kind. */
  result?: AuthResult | SignOutResult
  /** What `verify` said, once it has been asked. */
  proof?: boolean
  /** When a write of its own last changed a row. */
  wroteAt?: number
}

/** The call that the running code belongs to, so that the store knows who is asking. */
export const currentCall = new AsyncLocalStorage<Call>()

/** The call that the request was made for. A check may have come before it. */
export function lastCall({ calls }: Exchange): Call {
  return calls.at(-1) as Call
}

/** The session that a result admits to, locked or not. */
export function admittedTo({ result }: Call): string | undefined {
  return result && 'data' in result ? result.data.id : undefined
}

export function outcome({ result }: Call): string {
  if (!result) return 'no result'
  if ('reason' in result) return result.reason
  return result.result === 1 ? 'ok' : 'locked'
}
