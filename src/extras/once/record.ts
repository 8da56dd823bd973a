// The rules of a single-use value. Each write leaves its caller's mark, so one that a driver sends
// twice counts once, and its caller can still tell that it won.

export interface OnceRecord {
  readonly id: string
  readonly owner: string
  readonly revision: number
  readonly expiresAt: number
  readonly attempts: number
  /** The mark of each try that has been counted. */
  readonly tries: readonly string[]
  /** Encrypted with the token's secret. Empty once it is taken. */
  readonly sealed: string
  readonly takenBy?: string
}

export function attemptsLeft({ attempts, tries }: OnceRecord): number {
  return attempts - tries.length
}

function isLive(record: OnceRecord, now: number): boolean {
  return !record.takenBy && now < record.expiresAt
}

export function isOnOffer(record: OnceRecord, now: number): boolean {
  return isLive(record, now) && attemptsLeft(record) > 0
}

export function countTry(record: OnceRecord, mark: string, now: number): OnceRecord {
  const counts = isOnOffer(record, now) && !record.tries.includes(mark)
  return counts ? { ...record, tries: [...record.tries, mark] } : record
}

/** A write and not a delete, as only `replace` is atomic in every store. The mark stays until it expires. */
export function markTaken(record: OnceRecord, mark: string, now: number): OnceRecord {
  const mayTake = record.tries.includes(mark) ? isLive(record, now) : isOnOffer(record, now)
  return mayTake ? { ...record, takenBy: mark, sealed: '' } : record
}
