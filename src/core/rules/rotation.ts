import type { RetiredCookie, SessionRecord } from './record.ts'

export interface RotationPolicy {
  /** `Infinity` when automatic rotation is off. */
  every: number
  grace: number
}

/**
 * What an auth cookie or a bearer token is worth, by its generation.
 *
 * - `current`: the newest.
 * - `behind`: automatic rotation has moved on. It works, and is handed the newest.
 * - `superseded`: `authUpdate` has moved on. It works, and is handed nothing.
 * - `void`: it does not work, but may be an honest request that was already on its way.
 * - `stale`: past its grace, so two parties may hold the session.
 */
export type KeyStatus = 'current' | 'behind' | 'superseded' | 'void' | 'stale'

const IN_GRACE = { timer: 'behind', update: 'superseded', proof: 'void' } as const

/** How many old cookies or tokens can be in grace at once. It bounds the size of a row. */
export const MAX_RETIRED = 16

export function keyStatus(record: SessionRecord, generation: number, now: number): KeyStatus {
  if (generation === record.generation) return 'current'
  // Ahead of the row: a lagging replica or a restored backup, which is no sign of theft.
  if (generation > record.generation) return 'void'
  const { retiredCookies } = record
  const retired = retiredCookies.find((cookie) => cookie.generation === generation)
  if (retired) return inGrace(retired, now) ? IN_GRACE[retired.by] : 'stale'
  // A full list may have pushed this one out before its grace had ended.
  const pushedOut = retiredCookies.length === MAX_RETIRED && generation > pastGrace(record, now)
  return pushedOut ? 'void' : 'stale'
}

/** Whether the holder of this generation may be given the newest cookie and CSRF token. */
export function getsNewest(record: SessionRecord, generation: number, now: number): boolean {
  const status = keyStatus(record, generation, now)
  return status === 'current' || status === 'behind'
}

function inGrace({ until }: RetiredCookie, now: number): boolean {
  return until === null || now < until
}

/** Graces end in order, so one that has ended speaks for all the generations before it. */
function pastGrace(record: SessionRecord, now: number): number {
  const ended = [record.pushedOut, ...record.retiredCookies].map((old) =>
    old && !inGrace(old, now) ? old.generation : -1,
  )
  return Math.max(record.pastGrace ?? -1, ...ended)
}

/** The newest generation that has come back. The first release tells only of automatic rotation. */
export function newestSeen({ seen, generation, retiredCookies }: SessionRecord): number {
  const previous = retiredCookies.at(-1)
  if (previous?.by === 'timer') return previous.until === null ? generation - 1 : generation
  return seen ?? generation
}

/** Notes that a generation has come back. If it is the newest, the grace of the one before starts. */
export function confirm(
  record: SessionRecord,
  generation: number,
  policy: RotationPolicy,
  now: number,
): SessionRecord {
  if (generation <= newestSeen(record)) return record
  const until = now + policy.grace
  const retiredCookies = record.retiredCookies.map((old) =>
    old.generation < generation ? { ...old, until: old.until ?? until } : old,
  )
  return { ...record, seen: generation, retiredCookies }
}

export function isRotationDue(record: SessionRecord, policy: RotationPolicy, now: number): boolean {
  return !record.lock && now - record.issuedAt >= policy.every
}

/** What to write before handing out the newest cookie; `record` itself if nothing. */
export function prepareHandover(
  record: SessionRecord,
  generation: number,
  policy: RotationPolicy,
  now: number,
): SessionRecord {
  if (generation === record.generation && isRotationDue(record, policy, now)) {
    const confirmed = confirm(record, generation, policy, now)
    const { retiredCookies } = confirmed
    if (retiredCookies.filter((old) => inGrace(old, now)).length < MAX_RETIRED) {
      return advance(confirmed, [...retiredCookies, { generation, until: null, by: 'timer' }], now)
    }
  }
  // This response may be slow. If the next rotation overtook it, it would put an old cookie back,
  // so that rotation is kept at least half a period away.
  return now - record.issuedAt > policy.every / 2 ? { ...record, issuedAt: now } : record
}

/** Explicit rotation: every earlier cookie loses its claim to the new one. */
export function supersede(
  record: SessionRecord,
  by: 'update' | 'proof',
  policy: RotationPolicy,
  now: number,
): SessionRecord {
  const until = now + policy.grace
  const retired = [...record.retiredCookies, { generation: record.generation, until, by }].map(
    (old) => ({
      generation: old.generation,
      until: old.until ?? until,
      by: old.by === 'proof' ? old.by : by,
    }),
  )
  const next = advance(record, retired, now)
  return by === 'proof' ? { ...next, provedIn: next.generation } : next
}

function advance(record: SessionRecord, retired: RetiredCookie[], now: number): SessionRecord {
  const kept = retired.filter((old) => inGrace(old, now))
  // It stays until its own grace ends, so that no stream of updates can put that moment off.
  const waiting = record.pushedOut && inGrace(record.pushedOut, now) ? record.pushedOut : undefined
  return {
    ...record,
    generation: record.generation + 1,
    issuedAt: now,
    seen: newestSeen(record),
    pastGrace: pastGrace({ ...record, retiredCookies: retired }, now),
    pushedOut: waiting ?? kept.at(-MAX_RETIRED - 1),
    retiredCookies: kept.slice(-MAX_RETIRED),
  }
}
