import { fromRow, type SessionRecord, toRow } from '../session/record.ts'
import type { SessionRow, Store } from '../stores/contract.ts'
import { storeFailure } from '../stores/failure.ts'
import { forget } from './cache.ts'
import { withinTime } from './time-limit.ts'

/** Each lost race means that another write got through, so this many is not ordinary contention. */
const MAX_RACES = 24
const BATCH_SIZE = 1000

/** A pure step from one record to the next. To write nothing, it gives back its argument. */
export type Decision = (record: SessionRecord) => SessionRecord

export interface Outcome {
  /** The record as it now stands, or `undefined` if its row has gone. */
  record: SessionRecord | undefined
  written: boolean
}

const decode = (rows: SessionRow[]): SessionRecord[] => rows.map(fromRow)

/** A store as the library uses it: records for rows, a time limit, and one kind of failure. */
export class Records {
  readonly #store: Store
  readonly #timeout: number

  constructor(store: Store, timeout: number) {
    this.#store = store
    this.#timeout = timeout
  }

  find(ids: readonly string[]): Promise<SessionRecord[]> {
    return this.#call(() => this.#store.find(ids), decode)
  }

  list(identity: string): Promise<SessionRecord[]> {
    return this.#call(() => this.#store.list(identity), decode)
  }

  insert(record: SessionRecord): Promise<void> {
    return this.#call(
      () => this.#store.insert(toRow(record)),
      () => {},
    )
  }

  /** Compare and swap. After a lost race it reads the row again, and decides again. */
  async change(known: SessionRecord, decide: Decision): Promise<Outcome> {
    let record: SessionRecord | undefined = known
    for (let races = 0; record; races++) {
      const decided = decide(record)
      if (decided === record) return { record, written: false }
      if (races === MAX_RACES) {
        throw storeFailure('a row kept changing', 'Check that reads go to the primary, uncached.')
      }
      const next: SessionRecord = { ...decided, revision: record.revision + 1 }
      if (await this.#write(() => this.#store.replace(toRow(next)), [next.id])) {
        return { record: next, written: true }
      }
      record = (await this.find([next.id]))[0]
    }
    return { record, written: false }
  }

  remove(ids: readonly string[], identity?: string): Promise<number> {
    return this.#write(() => this.#store.remove(ids, identity), ids)
  }

  removeAll(identity: string, except?: string): Promise<number> {
    return this.#write(() => this.#store.removeAll(identity, except))
  }

  /** In batches, so that no statement holds locks for long or passes a service's row limit. */
  async removeExpired(now: number, onProgress?: (total: number) => void): Promise<number> {
    for (let total = 0; ; ) {
      const count = await this.#write(() => this.#store.removeExpired(now, BATCH_SIZE))
      total += count
      if (!(count >= BATCH_SIZE)) return total
      onProgress?.(total)
    }
  }

  // A write that timed out may have landed or may yet land, so the cache is dropped at both ends.
  #write<Value>(write: () => Promise<Value>, ids?: readonly string[]): Promise<Value> {
    const drop = (): void => forget(ids)
    const landing = async (): Promise<Value> => write()
    return this.#call(
      () => landing().finally(drop),
      (value) => value,
    ).finally(drop)
  }

  async #call<Raw, Value>(call: () => Promise<Raw>, convert: (raw: Raw) => Value): Promise<Value> {
    try {
      return convert(await withinTime(call(), this.#timeout))
    } catch (error) {
      throw storeFailure(error)
    }
  }
}
