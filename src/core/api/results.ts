import type { SessionRecord } from '../rules/record.ts'
import type { Attributes } from './register.ts'

/**
 * Names for the four values of `result`.
 *
 * @example
 * if (check.result === Result.LOCKED) return c.redirect('/lock')
 */
export const Result = { SIGNED_OUT: 0, OK: 1, LOCKED: 2, CSRF_FAILED: 3 } as const

/** A session as results show it. Times are epoch milliseconds. */
export interface SessionData {
  /** Public: it names the session, and lets no one in. */
  id: string
  identity: string
  attributes: Attributes
  createdAt: number
  /** The last `signIn` or `reauthenticate`. */
  authenticatedAt: number
  /** The end of the absolute lifetime. Idleness can end the session sooner. */
  expiresAt: number
}

/** Signed in, or done. */
export interface SignedIn {
  result: 1
  code: 200
  data: SessionData
}

/** What `signIn` gives for `bearer: true`. */
export interface BearerSignedIn extends SignedIn {
  /** To be sent back as `Authorization: Bearer`. */
  token: string
}

/** Why a result is 0. */
export type SignedOutReason =
  | 'no_session'
  | 'expired'
  | 'revoked'
  | 'replaced'
  | 'reused'
  | 'ambiguous'
  | 'not_fresh'
  | 'lock_disabled'
  | 'lock_cookie_missing'
  | 'lock_expired'
  | 'wrong_proof'
  | 'too_many_attempts'

/** There is no usable session, or it did not prove enough. */
export interface SignedOut {
  result: 0
  /** 400 only from `lock()` with `lock: false`. */
  code: 401 | 400
  reason: SignedOutReason
  /** After a wrong proof. */
  attemptsLeft?: number
}

/** The session is behind its screen lock. */
export interface Locked {
  result: 2
  code: 423
  data: SessionData
  /** Whether this browser holds the lock cookie. An idle lock has none. */
  lockCookie: boolean
  /** Whether `unlock` can succeed from this browser. If not, the way on is to sign in. */
  canUnlock: boolean
  /** After a wrong proof. */
  attemptsLeft?: number
}

/** The CSRF check failed. It says nothing about the user. */
export interface CsrfFailed {
  result: 3
  code: 403
  reason: 'cross_origin' | 'unpaired' | 'token_missing' | 'token_mismatch'
}

/** Any result but 1. Each is safe to send as JSON, with `code` as the status. */
export type Refusal = SignedOut | Locked | CsrfFailed

/** What a check gives. */
export type AuthResult = SignedIn | Refusal

/** What `signOut` gives. */
export type SignOutResult = { result: 1; code: 200 } | CsrfFailed

export function toSessionData(
  record: SessionRecord,
  attributes: Attributes = JSON.parse(record.attributes),
): SessionData {
  const { id, identity, createdAt, authenticatedAt, expiresAt } = record
  return { id, identity, attributes, createdAt, authenticatedAt, expiresAt }
}

export function signedOut(reason: SignedOutReason): SignedOut {
  return { result: 0, code: 401, reason }
}

export function csrfFailed(reason: CsrfFailed['reason']): CsrfFailed {
  return { result: 3, code: 403, reason }
}
