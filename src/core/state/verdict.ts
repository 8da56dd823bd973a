import {
  type AuthResult,
  type CsrfFailed,
  type SignedOut,
  signedOut,
  toSessionData,
} from '../api/results.ts'
import type { Config } from '../config/config.ts'
import type { SessionKey } from '../formats/session-key.ts'
import { attributesFor } from '../rules/attributes.ts'
import { attemptsLeft, lockOf } from '../rules/lock.ts'
import { isLive, type Lock, type SessionRecord } from '../rules/record.ts'
import { getsNewest, keyStatus } from '../rules/rotation.ts'
import type { Session, State } from './state.ts'

/** The result that a state amounts to. It throws if the lookup failed. */
export function verdict(state: State, config: Config, now: number = config.now()): AuthResult {
  if (state.failure) throw state.failure
  const refusal = refusalOf(state, now)
  if (refusal) return { ...refusal }
  const { record, key } = state.session as Session
  const data = toSessionData(record, attributesFor(record, key.generation))
  const lock = lockOf(record, config.lock, now)
  if (!lock) return { result: 1, code: 200, data }

  const open = now < lock.until
  const lockCookie = open && lockKeyFor(state, lock) !== undefined
  const canUnlock =
    open && (lockCookie || lock.cookieId === null) && attemptsLeft(record, config.lock) > 0
  return { result: 2, code: 423, data, lockCookie, canUnlock }
}

/** Why the visitor does not get in, the lock aside. */
export function refusalOf(
  { refusal, session }: State,
  now: number,
): SignedOut | CsrfFailed | undefined {
  if (refusal) return refusal
  if (!session) return signedOut('no_session')
  if (session.ended) return signedOut('revoked')
  if (!isLive(session.record, now)) return signedOut('expired')
  return stillWorks(session, session.record) ? undefined : signedOut('replaced')
}

export function lockKeyFor({ lockKeys }: State, lock: Lock | null): SessionKey | undefined {
  return lockKeys.find(({ id }) => id === lock?.cookieId)
}

/** Whether the session's key works against `record`, which may be newer than at the lookup. */
export function stillWorks({ key, admittedAt }: Session, record: SessionRecord): boolean {
  const status = keyStatus(record, key.generation, admittedAt)
  return status !== 'void' && status !== 'stale'
}

/** Whether the visitor may be given the newest key and CSRF token of `record`. */
export function isEntitled({ key, admittedAt, ended }: Session, record: SessionRecord): boolean {
  return !ended && getsNewest(record, key.generation, admittedAt)
}

/** The CSRF token that this visitor may know. A superseded cookie never learns the new one. */
export function tokenOf({ bearer, session, guest }: State): string | undefined {
  if (bearer) return undefined
  if (!session) return guest?.token
  return isEntitled(session, session.record) ? session.record.csrf : session.csrf
}
