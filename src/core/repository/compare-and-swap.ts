import { storeFailure } from '../../stores/shared/failure.ts'
import type { SessionRecord } from '../rules/record.ts'

/** Each lost race means that another write got through, so this many is not ordinary contention. */
const MAX_RACES = 200
/** Lost races in all after which a read still gave the old row. */
const MAX_STALE_READS = 24

/** A step from one record to the next. To write nothing, it gives back its argument. */
export type Decision<Kept = SessionRecord> = (record: Kept) => Kept | Promise<Kept>

export interface Outcome<Kept = SessionRecord> {
  /** The record as it now stands, or `undefined` if its row has gone. */
  record: Kept | undefined
  written: boolean
}

/** After a lost race it reads the row again, and decides again. */
export async function compareAndSwap<Kept extends { readonly revision: number }>(
  known: Kept | undefined,
  decide: Decision<Kept>,
  read: () => Promise<Kept | undefined>,
  replace: (next: Kept) => Promise<boolean>,
): Promise<Outcome<Kept>> {
  let record = known
  for (let races = 0, staleReads = 0; record; races++) {
    const decided = await decide(record)
    if (decided === record) return { record, written: false }
    if (races === MAX_RACES || staleReads === MAX_STALE_READS) {
      throw storeFailure('a row kept changing', 'Check that reads go to the primary, uncached.')
    }
    const next: Kept = { ...decided, revision: record.revision + 1 }
    if (await replace(next)) return { record: next, written: true }
    record = await read()
    if (record && record.revision < next.revision) staleReads++
  }
  return { record, written: false }
}
