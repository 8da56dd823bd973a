// Each session is kept under three keys, which one atomic operation writes or deletes together:
//
//   [prefix, 'row', id]                   for a check
//   [prefix, 'order', identity, place]    for a list; the place is the versionstamp of the insert
//   [prefix, 'expiry', expiresAt, id]     for a purge; this copy has no state
//
// So they share a versionstamp, and a check of one of them is a check of all three.

import { inChunks, type Keyspace, type Sweep } from './keyed/keyspace.ts'
import { MARKS_KEPT, newMark } from './keyed/marks.ts'
import { type Adapter, type KeyedStoreOptions, keyedStore } from './keyed/store.ts'
import type { SessionRow, Store } from './shared/contract.ts'
import { pause } from './shared/retry.ts'

type Key = readonly (Uint8Array | string | number | bigint | boolean | symbol)[]

interface Versioned {
  key: Key
  versionstamp: string | null
}

interface Atomic {
  check(...checks: Versioned[]): Atomic
  set(key: Key, value: unknown, options: { expireIn: number }): Atomic
  delete(key: Key): Atomic
  commit(): Promise<{ ok: boolean }>
}

interface Kv {
  getMany(keys: Key[], options: typeof STRONG): Promise<Versioned[]>
  list(
    selector: { prefix: Key; end?: Key },
    options: typeof STRONG & { limit: number; batchSize: number; reverse: boolean },
  ): AsyncIterable<Versioned>
  atomic(): Atomic
  commitVersionstamp(): symbol
}

interface Entry {
  key: Key
  versionstamp: string
  /** Until the first replace there is no `place`, as it is the entry's own versionstamp. */
  value: SessionRow & { place?: string; marks?: string }
}

/** Whether a row is to be deleted. After a lost race it is asked again. */
type Due = (entry: Entry) => boolean

const STRONG = { consistency: 'strong' } as const
/** Deno KV reads 10 keys at once, and a self-hosted denokv takes 10 checks in a commit. */
const MAX_KEYS = 10
const MAX_RACES = 8
const MAX_TRIES = 20
const BACKOFF_MS = 10
/** How many of an identity's rows, oldest first, `removeExpiredOf` looks at. */
const OLDEST = 250

const placeOf = ({ value, versionstamp }: Entry): string => value.place ?? versionstamp

function toSessionRow({ value: { id, identity, revision, expiresAt, state } }: Entry): SessionRow {
  return { id, identity, revision, expiresAt, state }
}

/** Where processes share a local file, Deno refuses a commit that meets another's, unapplied. */
async function commit(change: Atomic): Promise<boolean> {
  for (let tries = 1; ; tries++) {
    try {
      return (await change.commit()).ok
    } catch (error) {
      if (tries === MAX_TRIES || !String(error).includes('database is locked')) throw error
      await pause(BACKOFF_MS * tries)
    }
  }
}

function open(kv: Kv, prefix: string): Keyspace {
  const rowKey = (id: string): Key => [prefix, 'row', id]
  const orderOf = (identity: string): Key => [prefix, 'order', identity]
  const expiryKey = ({ expiresAt, id }: SessionRow): Key => [prefix, 'expiry', expiresAt, id]

  async function get(ids: string[]): Promise<Entry[]> {
    const reads = inChunks(ids.map(rowKey), MAX_KEYS).map((keys) => kv.getMany(keys, STRONG))
    return (await Promise.all(reads)).flat().filter((entry) => entry.versionstamp) as Entry[]
  }

  async function scan(within: Key, limit: number, end?: Key, reverse = false): Promise<Entry[]> {
    const selector = end ? { prefix: within, end } : { prefix: within }
    const entries: Entry[] = []
    for await (const entry of kv.list(selector, { ...STRONG, limit, batchSize: limit, reverse })) {
      entries.push(entry as Entry)
    }
    return entries
  }

  async function save(change: Atomic, row: Entry['value'], expireIn: number): Promise<boolean> {
    const mark = newMark()
    const value = { ...row, marks: (mark + (row.marks ?? '')).slice(0, MARKS_KEPT * mark.length) }
    const place = value.place ?? kv.commitVersionstamp()
    change
      .set(rowKey(value.id), value, { expireIn })
      .set([...orderOf(value.identity), place], value, { expireIn })
      .set(expiryKey(value), { ...value, state: '', marks: '' }, { expireIn })
    if (await commit(change)) return true
    return (await get([value.id])).some((entry) => entry.value.marks?.includes(mark))
  }

  /** The last try has no check, so that a holder who keeps writing cannot outlast a revocation. */
  async function erase(entries: Entry[], due: Due, races = 1): Promise<number> {
    if (entries.length === 0) return 0
    const change = kv.atomic()
    for (const entry of entries) {
      const { value } = entry
      if (races < MAX_RACES) change.check(entry)
      change.delete(rowKey(value.id)).delete(expiryKey(value))
      change.delete([...orderOf(value.identity), placeOf(entry)])
    }
    if (await commit(change)) return entries.length
    const current = await get(entries.map(({ value }) => value.id))
    return erase(current.filter(due), due, races + 1)
  }

  async function sweep(entries: Entry[], due: Due, limit = Infinity): Promise<Sweep> {
    const chosen = entries.filter(due).slice(0, limit)
    const counts = await Promise.all(inChunks(chosen, MAX_KEYS).map((some) => erase(some, due)))
    return { seen: chosen.length, removed: counts.reduce((sum, count) => sum + count, 0) }
  }

  return {
    find: async (ids) => (await get(ids)).map(toSessionRow),
    async page(identity, limit, cursor) {
      const end = cursor === undefined ? undefined : [...orderOf(identity), cursor]
      // One row too many shows whether another page follows.
      const found = await scan(orderOf(identity), limit + 1, end, true)
      const rows = found.slice(0, limit).map(toSessionRow)
      return found.length > limit ? { rows, cursor: placeOf(found[limit - 1] as Entry) } : { rows }
    },
    insert: ({ id, identity, revision, expiresAt, state }, keepFor) =>
      save(
        kv.atomic().check({ key: rowKey(id), versionstamp: null }),
        { id, identity, revision, expiresAt, state },
        keepFor,
      ),
    async replace({ id, revision, expiresAt, state }, keepFor) {
      const [entry] = await get([id])
      if (entry?.value.revision !== revision - 1) return false
      const next = { ...entry.value, revision, expiresAt, state, place: placeOf(entry) }
      return save(kv.atomic().check(entry).delete(expiryKey(entry.value)), next, keepFor)
    },
    async remove(ids, identity) {
      const owned: Due = ({ value }) => identity === undefined || value.identity === identity
      return (await sweep(await get(ids), owned)).removed
    },
    removeOwned: async (identity, except, limit) =>
      sweep(await scan(orderOf(identity), limit + 1), ({ value }) => value.id !== except, limit),
    async removeExpired(now, limit) {
      // A boolean sorts after every id.
      const entries = await scan([prefix, 'expiry'], limit, [prefix, 'expiry', now, true])
      return sweep(entries, ({ value }) => value.expiresAt <= now)
    },
    removeExpiredOf: async (identity, now, limit) =>
      sweep(await scan(orderOf(identity), OLDEST), ({ value }) => value.expiresAt <= now, limit),
  }
}

const adapter: Adapter<Kv> = {
  method: 'commitVersionstamp',
  expects: 'what await Deno.openKv() gives',
  open,
}

/**
 * Keeps sessions in Deno KV, which on Deno Deploy is shared by all instances.
 *
 * @example
 * const store = denoKvStore(await Deno.openKv())
 */
export function denoKvStore(kv: Kv, options?: KeyedStoreOptions): Store {
  return keyedStore(adapter, kv, options)
}
