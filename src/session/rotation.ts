import type { RetiredCookie, SessionRecord } from './record.ts'

export interface RotationPolicy {
  /** `Infinity` when automatic rotation is off. */
  every: number
  grace: number
}

/**
 * Where an auth cookie stands with its row.
 *
 * - `current`: the newest.
 * - `behind`: automatic rotation has moved on. It works, and is handed the newest.
 * - `superseded`: `authUpdate` has moved on. It works, and is handed nothing.
 * - `void`: it does not work, but may be an honest request that was already on its way.
 * - `reused`: past its grace, so two parties hold the session.
 */
export type Standing = 'current' | 'behind' | 'superseded' | 'void' | 'reused'

const IN_GRACE = { timer: 'behind', update: 'superseded', proof: 'void' } as const

/** How many old cookies or tokens can be in grace at once. It bounds the size of a row. */
export const MAX_RETIRED = 16

export function standing(record: SessionRecord, generation: number, now: number): Standing {
  if (generation === record.generation) return 'current'
  // Ahead of the row: a lagging replica or a restored backup, which is no sign of theft.
  if (generation > record.generation) return 'void'
  const { retiredCookies } = record
  const retired = retiredCookies.find((cookie) => cookie.generation === generation)
  if (retired) return inGrace(retired, now) ? IN_GRACE[retired.by] : 'reused'
  // A full list may have pushed this one out before its grace had ended.
  const oldestKept = retiredCookies.at(-MAX_RETIRED)
  return oldestKept && inGrace(oldestKept, now) ? 'void' : 'reused'
}

/** Whether the holder of this cookie may be given the newest cookie and CSRF token. */
export function isHeir(record: SessionRecord, generation: number, now: number): boolean {
  const place = standing(record, generation, now)
  return place === 'current' || place === 'behind'
}

function inGrace({ until }: RetiredCookie, now: number): boolean {
  return until === null || now < until
}

/** The newest cookie has been seen, so the grace of the one before it starts. */
export function confirm(
  record: SessionRecord,
  generation: number,
  policy: RotationPolicy,
  now: number,
): SessionRecord {
  if (generation !== record.generation || record.retiredCookies.at(-1)?.until !== null) {
    return record
  }
  const until = now + policy.grace
  return {
    ...record,
    retiredCookies: record.retiredCookies.map((old) => ({ ...old, until: old.until ?? until })),
  }
}

export function isRotationDue(record: SessionRecord, policy: RotationPolicy, now: number): boolean {
  return now - record.issuedAt >= policy.every
}

/** What to write before handing the newest cookie to an heir; `record` itself if nothing. */
export function prepareHandover(
  record: SessionRecord,
  generation: number,
  policy: RotationPolicy,
  now: number,
): SessionRecord {
  if (generation === record.generation && !record.lock && isRotationDue(record, policy, now)) {
    const kept = confirm(record, generation, policy, now).retiredCookies.filter((old) =>
      inGrace(old, now),
    )
    if (kept.length < MAX_RETIRED) {
      return advance(record, [...kept, { generation, until: null, by: 'timer' }], now)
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
  const retired = [...record.retiredCookies, { generation: record.generation, until, by }]
    .filter((old) => inGrace(old, now))
    .map((old) => ({
      generation: old.generation,
      until: old.until ?? until,
      by: old.by === 'proof' ? old.by : by,
    }))
  return advance(record, retired.slice(-MAX_RETIRED), now)
}

function advance(
  record: SessionRecord,
  retiredCookies: RetiredCookie[],
  now: number,
): SessionRecord {
  return { ...record, generation: record.generation + 1, issuedAt: now, retiredCookies }
}
