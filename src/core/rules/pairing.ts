import { safeEqual } from '../../lib/crypto/primitives.ts'
import type { RetiredToken, SessionRecord } from './record.ts'
import { MAX_RETIRED, type RotationPolicy } from './rotation.ts'

/** Tokens kept for `pairsWithCookie` alone. A response is rarely later than this many updates. */
const KEPT_PAST_GRACE = 3

/** Whether a token from a header or a form is the session's, or was until less than a grace ago. */
export function acceptsToken(record: SessionRecord, token: string, now: number): boolean {
  return (
    safeEqual(token, record.csrf) ||
    record.retiredTokens.some((old) => now < old.until && safeEqual(token, old.token))
  )
}

/**
 * Whether the token in a pairing cookie pairs with the row. Here a retired token outlives its
 * grace: a late response may have put that cookie back, and the browser may not return for days.
 */
export function pairsWithCookie(record: SessionRecord, token: string): boolean {
  return acceptsToken(record, token, Number.NEGATIVE_INFINITY)
}

/** Replaces the token. No earlier one outlasts the grace. */
export function retireToken(
  record: SessionRecord,
  csrf: string,
  policy: RotationPolicy,
  now: number,
): SessionRecord {
  const kept = record.retiredTokens.filter(
    (old, index, all) => now < old.until || all.length - index <= KEPT_PAST_GRACE,
  )
  const until = now + policy.grace
  const retiredTokens = [...kept, { token: record.csrf, until }]
    .map((old) => ({ ...old, until: Math.min(old.until, until) }))
    .slice(-MAX_RETIRED)
  return { ...record, csrf, retiredTokens }
}

/** The tokens that a new session takes over from the one it replaces, so that open forms work. */
export function tokensToKeep(replaced: SessionRecord, until: number, now: number): RetiredToken[] {
  const working = replaced.retiredTokens.filter((old) => now < old.until)
  return [...working, { token: replaced.csrf, until }].slice(-MAX_RETIRED)
}

/** Replaces the token and ends every earlier one at once. */
export function replaceToken(record: SessionRecord, csrf: string): SessionRecord {
  return { ...record, csrf, retiredTokens: [] }
}
