import { BoundedMap } from '../../lib/bounded-map.ts'
import type { Store } from '../../stores/shared/contract.ts'
import type { SessionRecord } from '../rules/record.ts'

/** One read of a row. */
export interface Reading {
  store: Store
  record: SessionRecord
  /** When it began. */
  readAt: number
  /** With the cookie cache, what the browser showed of its own last change. */
  mark: string | undefined
}

/** What a write may have changed: the rows with these ids, or those that match. */
export type Written = readonly string[] | ((reading: Reading) => boolean)

const MEMORY_BYTES = 4_000_000
const ENTRY_OVERHEAD_BYTES = 1500
/** A read that more writes than this overlap is not kept. */
const MAX_RECENT = 256

// One for all instances, so that a write through any is seen by the others.
const entries = new BoundedMap<Reading>(
  MEMORY_BYTES,
  (_, { record }) =>
    ENTRY_OVERHEAD_BYTES + 2 * record.attributes.length + (record.vault?.length ?? 0),
)
const recent: Written[] = []
let writeCount = 0

const COPIES: unique symbol = Symbol.for('hakkefuin.caches')
/** A framework may load this module several times. Each copy that caches leaves its `drop` here. */
const isolate = globalThis as { [COPIES]?: Set<typeof drop> }

export function recall(store: Store, id: string, mark: Reading['mark']): Reading | undefined {
  const entry = entries.get(id)
  return entry?.store === store && entry.mark === mark ? entry : undefined
}

/** Keeps what `read` gives, but for what a write that ended meanwhile may have outdated. */
export async function readThrough(
  about: Omit<Reading, 'record'>,
  ids: readonly string[],
  read: () => Promise<SessionRecord[]>,
): Promise<SessionRecord[]> {
  isolate[COPIES] ??= new Set()
  isolate[COPIES].add(drop)
  const writesBefore = writeCount
  const records = await read()
  for (const id of ids) entries.delete(id)
  const overlapped = writeCount - writesBefore
  if (overlapped > MAX_RECENT) return records
  for (const record of records) {
    const reading = { ...about, record }
    const isOutdated = recent
      .slice(0, overlapped)
      .some((written) =>
        typeof written === 'function' ? written(reading) : written.includes(record.id),
      )
    if (!isOutdated) entries.set(record.id, reading)
  }
  return records
}

export function forget(written: Written): void {
  for (const dropThere of isolate[COPIES] ?? []) dropThere(written)
}

function drop(written: Written): void {
  writeCount++
  if (recent.unshift(written) > MAX_RECENT) recent.pop()
  if (typeof written === 'function') entries.deleteWhere(written)
  else for (const id of written) entries.delete(id)
}
