import type { LockPolicy } from './lock.ts'
import type { SessionRecord } from './record.ts'

/** What the application chooses for one session. */
export type Terms = Pick<SessionRecord, 'cookieTime' | 'sessionTime' | 'attributes'>

type Beginning = Terms &
  Pick<
    SessionRecord,
    'id' | 'identity' | 'csrf' | 'retiredTokens' | 'remember' | 'userAgent' | 'seen'
  >

/** Activity is written at most this many times in the span that it has to cover. */
const WRITES_PER_IDLE_SPAN = 10

export function begin(beginning: Beginning, now: number, authenticatedAt = now): SessionRecord {
  return {
    ...beginning,
    revision: 0,
    createdAt: now,
    authenticatedAt: Math.min(authenticatedAt, now),
    activeAt: now,
    expiresAt: now + beginning.cookieTime,
    generation: 0,
    issuedAt: now,
    retiredCookies: [],
    lock: null,
    attempts: 0,
  }
}

/** Starts both lifetimes again. */
export function restart(record: SessionRecord, terms: Partial<Terms>, now: number): SessionRecord {
  const { cookieTime = record.cookieTime } = terms
  return { ...record, ...terms, activeAt: now, expiresAt: now + cookieTime }
}

/** Whether something that lapses after `span` of idleness is due to be written again. */
export function isRefreshDue(writtenAt: number, span: number, now: number): boolean {
  return now - writtenAt >= span / WRITES_PER_IDLE_SPAN
}

/** Notes activity, or gives `record` itself if the last note is recent enough. */
export function touch(record: SessionRecord, policy: LockPolicy, now: number): SessionRecord {
  const span = Math.min(record.sessionTime, policy.after)
  return isRefreshDue(record.activeAt, span, now) ? { ...record, activeAt: now } : record
}
