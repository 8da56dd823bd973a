import type { Random } from './random.ts'

export const SECOND = 1000
export const MINUTE = 60 * SECOND

/** The most that two instances' clocks differ by. */
export const SKEW = 4 * SECOND
/** The longest way to the store, and the longest way back. */
export const STORE_LEG = SECOND
/** How old a response's view of the row can be as it leaves: one way back, and one more read. */
export const STALE_VIEW = 3 * STORE_LEG
/** How long after reporting failure a write can still commit. */
export const LATE_COMMIT = 5 * SECOND
/** How long a driver waits for a reply before it sends a write again. */
export const RESEND_DELAY = 3 * SECOND
/** Room for one change to a row, with its lost races. */
export const STORE_WORK = 10 * SECOND
/** How long a handler works before an explicit change, and after it. */
export const SLOWEST_CHANGE = 90 * SECOND
/** How recent a proof the sensitive route asks for. */
export const FRESH_WITHIN = 5 * MINUTE
/** How long one update of a vault may keep the others waiting. */
export const VAULT_TURN = 30 * SECOND
/** Attributes that every session starts with, for an administrator to take away. */
export const RIGHTS = ['read', 'write', 'share', 'invite', 'bill', 'export']

export type Settings = ReturnType<typeof drawSettings>

/** One world's options and weather. Lifetimes are short, so that sessions run into all of them. */
export function drawSettings(random: Random) {
  const rotateEvery = random.pick([3, 5, 10]) * MINUTE
  const grace = random.pick([20, 60]) * SECOND
  const sessionTime = random.pick([15, 30]) * MINUTE
  const lockAfter = random.pick([8 * MINUTE, Number.POSITIVE_INFINITY])
  return {
    rotateEvery,
    grace,
    sessionTime,
    lockAfter,
    cookieTime: random.pick([40, 120]) * MINUTE,
    lockTime: random.pick([3, 10]) * MINUTE,
    maxAttempts: random.pick([1, 3, 5]),
    maxSessions: random.pick([undefined, undefined, 2, 3]),
    encryptSession: random.chance(0.2),
    cache: random.weighted({ none: 5, isolate: 2, cookie: 3 }),
    cacheTime: random.pick([10, 30]) * SECOND,
    /** Activity is written once in a tenth of the shorter idle span, so the row lags by this. */
    activityLag: Math.min(sessionTime, lockAfter) / 10,

    slowestRequest: grace - SKEW - 2 * STORE_LEG - 1,
    slowestResponse: rotateEvery / 2 - SKEW - STORE_WORK,
    delayRate: random.pick([0.02, 0.1, 0.3]),
    lossRate: random.pick([0, 0.05, 0.2]),
    faultRate: random.pick([0, 0.02, 0.1]),
    /** Scales explicit changes. At 0, only automatic rotation can move a cookie. */
    changeRate: random.pick([0, 1, 1, 4]),
    theftRate: random.pick([0, 0.02, 0.06]),
    /** Scales the use of `once` and `vault`. */
    errandRate: random.pick([0, 1, 1]),
  }
}
