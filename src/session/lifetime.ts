import type { LockPolicy } from './lock.ts'
import type { SessionRecord } from './record.ts'

/** What the application chooses for one session. */
export type Terms = Pick<SessionRecord, 'cookieTime' | 'sessionTime' | 'attributes'>

type Beginning = Terms & Pick<SessionRecord, 'id' | 'identity' | 'csrf' | 'remember' | 'userAgent'>

/** Activity is written at most this many times in the span that it has to cover. */
export const WRITES_PER_IDLE_SPAN = 10

export function begin(beginning: Beginning, now: number): SessionRecord {
  return {
    ...beginning,
    revision: 0,
    createdAt: now,
    authenticatedAt: now,
    activeAt: now,
    expiresAt: now + beginning.cookieTime,
    generation: 0,
    issuedAt: now,
    retiredCookies: [],
    retiredTokens: [],
    lock: null,
    attempts: 0,
  }
}

/** Starts both lifetimes again. */
export function restart(record: SessionRecord, terms: Terms, now: number): SessionRecord {
  return { ...record, ...terms, activeAt: now, expiresAt: now + terms.cookieTime }
}

/** Notes activity, or gives `record` itself if the last note is recent enough. */
export function touch(record: SessionRecord, policy: LockPolicy, now: number): SessionRecord {
  const interval = Math.min(record.sessionTime, policy.after) / WRITES_PER_IDLE_SPAN
  return now - record.activeAt >= interval ? { ...record, activeAt: now } : record
}
