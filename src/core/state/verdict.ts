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
import { hasSession, type Session, type State } from './state.ts'

/** The result that a state amounts to. It throws if the lookup failed. */
export function verdict(state: State, config: Config, now: number = config.now()): AuthResult {
  const session = admitted(state, now)
  if ('result' in session) return { ...session }
  const { record, key } = session
  const data = toSessionData(record, attributesFor(record, key.generation))
  const lock = lockOf(record, config.lock, now)
  if (!lock) return { result: 1, code: 200, data }

  const open = now < lock.until
  const lockCookie = open && lockKeyFor(session, lock) !== undefined
  const canUnlock =
    open && (lockCookie || lock.cookieId === null) && attemptsLeft(record, config.lock) > 0
  return { result: 2, code: 423, data, lockCookie, canUnlock }
}

/** The visitor's session, locked or not, or else why they do not get in. */
function admitted({ forged, lookup }: State, now: number): Session | SignedOut | CsrfFailed {
  if (forged) return forged
  if (lookup.kind === 'failed') throw lookup.error
  if (lookup.kind === 'pending') return signedOut('no_session')
  if (lookup.kind === 'none') return lookup.refusal
  if (lookup.ended) return signedOut('revoked')
  if (!isLive(lookup.record, now)) return signedOut('expired')
  return stillWorks(lookup, lookup.record) ? lookup : signedOut('replaced')
}

/** Whether the visitor gets in, the lock aside. */
export function isAdmitted(state: State, now: number): state is State<Session> {
  return hasSession(state) && admitted(state, now) === state.lookup
}

/** Whether the verdict is 1. */
export function isOpen(state: State, config: Config, now: number): state is State<Session> {
  return isAdmitted(state, now) && !lockOf(state.lookup.record, config.lock, now)
}

export function lockKeyFor({ lockKeys }: Session, lock: Lock | null): SessionKey | undefined {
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
export function tokenOf({ bearer, lookup, guest }: State): string | undefined {
  if (bearer) return undefined
  if (lookup.kind !== 'session') return guest?.token
  return isEntitled(lookup, lookup.record) ? lookup.record.csrf : lookup.csrf
}
