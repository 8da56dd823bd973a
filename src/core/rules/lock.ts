import { isLive, type Lock, type SessionRecord } from './record.ts'

export interface LockPolicy {
  enabled: boolean
  /** Idle time before a session locks itself. `Infinity` for never. */
  after: number
  /** How long a locked session can be unlocked. */
  time: number
  maxAttempts: number
}

/** The lock in force: the one in the row, or the idle lock that the row has run into. */
export function lockOf(record: SessionRecord, policy: LockPolicy, now: number): Lock | null {
  if (record.lock) return record.lock
  const idleAt = record.activeAt + policy.after
  return now >= idleAt ? { until: idleAt + policy.time, cookieId: null } : null
}

export function isLiveAndUnlocked(record: SessionRecord, policy: LockPolicy, now: number): boolean {
  return isLive(record, now) && !lockOf(record, policy, now)
}

export function isSameLock(a: Lock | null, b: Lock | null): boolean {
  return a?.until === b?.until && a?.cookieId === b?.cookieId
}

export function attemptsLeft(record: SessionRecord, policy: LockPolicy): number {
  return Math.max(0, policy.maxAttempts - record.attempts)
}

/** Spends a try before it is judged, or gives `record` itself if none is left. */
export function reserveAttempt(record: SessionRecord, policy: LockPolicy): SessionRecord {
  return attemptsLeft(record, policy) > 0 ? { ...record, attempts: record.attempts + 1 } : record
}

/** After a right proof. */
export function release(record: SessionRecord, now: number): SessionRecord {
  return { ...record, lock: null, attempts: 0, activeAt: now }
}
