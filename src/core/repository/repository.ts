import type { HakkefuinError } from '../../lib/errors.ts'
import type { SessionRow, Store } from '../../stores/shared/contract.ts'
import { storeFailure } from '../../stores/shared/failure.ts'
import { areOtherTables, tableOf } from '../../stores/shared/table.ts'
import { fromRow, isLive, type SessionRecord, toRow, UNREAD } from '../rules/record.ts'
import { forget, type Written } from './cache.ts'
import { compareAndSwap, type Decision, type Outcome } from './compare-and-swap.ts'
import { withinTime } from './time-limit.ts'

const PAGE_SIZE = 200
const PURGE_BATCH = 1000
/** Larger, as a sign-in waits for all its batches and D1 counts a request's queries. */
const SWEEP_BATCH = 10_000

/** A row of an identity, with its record if that can be read. */
export interface Listed {
  id: string
  live: boolean
  record: SessionRecord | undefined
}

export function unreadableRow(id: string): HakkefuinError {
  return storeFailure(
    `the row ${id} is damaged, or was written by a newer hakkefuin; upgrade, or revoke it`,
  )
}

/** A store as the library uses it: records for rows, a time limit, and one kind of failure. */
export class Repository {
  readonly #store: Store
  readonly #timeout: number
  readonly #now: () => number

  constructor(store: Store, timeout: number, now: () => number) {
    this.#store = store
    this.#timeout = timeout
    this.#now = now
  }

  /** A live row that cannot be read must not pass for a session that ended, so that throws. */
  async find(ids: readonly string[]): Promise<SessionRecord[]> {
    const rows = await this.call(() => this.#store.find(ids))
    const records = rows.map(fromRow)
    if (!records.includes(undefined)) return records as SessionRecord[]
    const readable = records.filter((record) => record !== undefined)
    const now = this.#now()
    const unreadable = rows.find((row, index) => !records[index] && now < row.expiresAt)
    if (!unreadable || readable.some((record) => isLive(record, now))) return readable
    throw unreadableRow(unreadable.id)
  }

  /** An identity's rows, newest first, a page at a time. Only a store with no pages gives dead ones. */
  async *list(identity: string, now: number = this.#now()): AsyncGenerator<Listed> {
    const store = this.#store
    let cursor: string | undefined
    do {
      const page: { rows: SessionRow[]; cursor?: string } = await this.call(async () =>
        store.listLive
          ? store.listLive(identity, now, PAGE_SIZE, cursor)
          : { rows: [...(await store.list(identity))].reverse() },
      )
      for (const row of page.rows) {
        const live = now < row.expiresAt
        yield { id: row.id, live, record: live ? fromRow(row) : undefined }
      }
      cursor = page.cursor
    } while (cursor !== undefined)
  }

  insert(record: SessionRecord): Promise<void> {
    return this.call(() => this.#store.insert(toRow(record)))
  }

  async change(known: SessionRecord, decide: Decision): Promise<Outcome> {
    const read = async (): Promise<SessionRecord | undefined> => (await this.find([known.id]))[0]
    return compareAndSwap(known.revision === UNREAD ? await read() : known, decide, read, (next) =>
      this.#write(() => this.#store.replace(toRow(next)), [next.id]),
    )
  }

  /** A page at a time, so that each call keeps within the time limit. */
  async remove(ids: readonly string[], identity?: string): Promise<number> {
    let count = 0
    for (let start = 0; start < ids.length; start += PAGE_SIZE) {
      const some = ids.slice(start, start + PAGE_SIZE)
      count += await this.#write(() => this.#store.remove(some, identity), some)
    }
    return count
  }

  removeAll(identity: string, except?: string): Promise<number> {
    const written = this.#here((record) => record.identity === identity)
    return this.#write(() => this.#store.removeAll(identity, except), written)
  }

  removeExpired(now: number, onProgress?: (total: number) => void): Promise<number> {
    const written = this.#here((record) => !isLive(record, now))
    const batch = (): Promise<number> =>
      this.#write(() => this.#store.removeExpired(now, PURGE_BATCH), written)
    return inBatches(batch, PURGE_BATCH, onProgress)
  }

  /** Deletes the expired rows that `list` passes over. */
  removeExpiredOf(identity: string): Promise<number> {
    const now = this.#now()
    const batch = (): Promise<number> =>
      this.call(async () => this.#store.removeExpiredOf?.(identity, now, SWEEP_BATCH) ?? 0)
    return inBatches(batch, SWEEP_BATCH)
  }

  /** The cached rows that match, but for those known to be of another table. */
  #here(matches: (record: SessionRecord) => boolean): Written {
    const table = tableOf(this.#store)
    return ({ store, record }) => matches(record) && !areOtherTables(table, tableOf(store))
  }

  // A write that timed out may have landed or may yet land, so the cache is dropped at both ends.
  #write<Value>(write: () => Promise<Value>, written: Written): Promise<Value> {
    const drop = (): void => forget(written)
    const landing = async (): Promise<Value> => write()
    return this.call(() => landing().finally(drop)).finally(drop)
  }

  /** One call of the store. */
  async call<Value>(call: () => Promise<Value>): Promise<Value> {
    try {
      return await withinTime(call(), this.#timeout)
    } catch (error) {
      throw storeFailure(error)
    }
  }
}

/** In batches, so that no statement holds locks for long or passes a service's row limit. */
async function inBatches(
  batch: () => Promise<number>,
  size: number,
  onProgress?: (total: number) => void,
): Promise<number> {
  for (let total = 0; ; ) {
    const count = await batch()
    total += count
    if (!(count >= size)) return total
    onProgress?.(total)
    // An embedded database answers without ever returning to the event loop.
    await new Promise((resume) => setTimeout(resume))
  }
}
