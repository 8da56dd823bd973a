import { BoundedMap } from '../../lib/bounded-map.ts'
import type { Store } from '../../stores/shared/contract.ts'
import type { SessionRecord } from '../rules/record.ts'

interface Entry {
  store: Store
  record: SessionRecord
  readAt: number
}

const MEMORY_BYTES = 4_000_000
const ENTRY_OVERHEAD_BYTES = 1500

// One for the isolate, so that a write through any instance is seen by all of them.
const entries = new BoundedMap<Entry>(
  MEMORY_BYTES,
  (_, { record }) => ENTRY_OVERHEAD_BYTES + 2 * record.attributes.length,
)
let writeCount = 0

/** The record as `store` gave it less than `maxAge` ago. */
export function recall(
  store: Store,
  id: string,
  maxAge: number,
  now: number,
): SessionRecord | undefined {
  const entry = entries.get(id)
  const fresh = entry?.store === store && now >= entry.readAt && now < entry.readAt + maxAge
  return fresh ? entry.record : undefined
}

/** Keeps what `read` gives, unless a write ended meanwhile and may have outdated it. */
export async function readThrough(
  store: Store,
  ids: readonly string[],
  readAt: number,
  read: () => Promise<SessionRecord[]>,
): Promise<SessionRecord[]> {
  const writesBefore = writeCount
  const records = await read()
  for (const id of ids) entries.delete(id)
  if (writeCount === writesBefore) {
    for (const record of records) entries.set(record.id, { store, record, readAt })
  }
  return records
}

/** Drops what a write may have changed: these ids, or everything. */
export function forget(ids?: readonly string[]): void {
  writeCount++
  if (ids) for (const id of ids) entries.delete(id)
  else entries.clear()
}
