import { demand, knownKeys } from '../../lib/validate.ts'
import type { SessionRow, Store } from '../shared/contract.ts'
import { storeFailure } from '../shared/failure.ts'
import { memoStore } from '../shared/memo.ts'
import { TABLE } from '../shared/table.ts'
import { inChunks, type Keyspace, LINGER_MS, type Sweep } from './keyspace.ts'

const DEFAULT_PREFIX = 'mhf_sessions'
/** Rows for one request. At their largest, that is less than either service's limit on a reply. */
const BATCH_SIZE = 250
const CENTURY_MS = 100 * 365 * 86_400_000

/** Options of `denoKvStore`, `redisStore` and `upstashStore`. */
export interface KeyedStoreOptions {
  /** What every key starts with. @defaultValue `'mhf_sessions'` */
  prefix?: string
}

/** An adapter's description of itself. */
export interface Adapter<Client> {
  /** A method that the right kind of client has, and what to say when it is missing. */
  method: string
  expects: string
  open(client: Client, prefix: string): Keyspace
}

export function prefixOf(options: KeyedStoreOptions): string {
  knownKeys(options, 'the store options', ['prefix'], { table: 'prefix' })
  const { prefix = DEFAULT_PREFIX } = options
  const valid = typeof prefix === 'string' && /^[\w.:-]{1,64}$/.test(prefix)
  demand(valid, 'prefix', 'up to 64 letters, digits, or any of _ . : -')
  return prefix
}

export function keyedStore<Client extends object>(
  adapter: Adapter<Client>,
  client: Client,
  options: KeyedStoreOptions = {},
): Store {
  const method = (client as Record<string, unknown> | undefined)?.[adapter.method]
  demand(typeof method === 'function', "The store's first argument", adapter.expects)
  const prefix = prefixOf(options)
  return memoStore(client, prefix, () => ({
    ...build(adapter.open(client, prefix)),
    [TABLE]: prefix,
  }))
}

/**
 * The library's clock says when a session ends, and the database's only when its space is freed.
 * So keys outlast their row by an hour, and last that long even if it seems to have expired.
 */
function keepFor({ expiresAt }: SessionRow): number {
  return Math.ceil(Math.min(Math.max(expiresAt - Date.now(), 0), CENTURY_MS)) + LINGER_MS
}

/** Repeats a step until `limit` rows have gone, or none is left. */
async function drain(limit: number, step: (limit: number) => Promise<Sweep>): Promise<number> {
  let count = 0
  while (count < limit) {
    const asked = Math.min(limit - count, BATCH_SIZE)
    const { seen, removed } = await step(asked)
    count += removed
    if (seen < asked) break
  }
  return count
}

const batches = (ids: readonly string[]): string[][] => inChunks([...new Set(ids)], BATCH_SIZE)

function guarded<Args extends unknown[], Result>(
  method: (...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  return async (...args) => {
    try {
      return await method(...args)
    } catch (error) {
      throw storeFailure(error)
    }
  }
}

function build(keys: Keyspace): Store {
  return {
    find: guarded(async (ids) => (await Promise.all(batches(ids).map(keys.find))).flat()),
    list: guarded(async (identity) => {
      const rows: SessionRow[] = []
      let cursor: string | undefined
      do {
        const page = await keys.page(identity, BATCH_SIZE, cursor)
        rows.push(...page.rows)
        cursor = page.cursor
      } while (cursor !== undefined)
      return rows.reverse()
    }),
    listLive: guarded(async (identity, now, limit, cursor) => {
      const page = await keys.page(identity, Math.min(limit, BATCH_SIZE), cursor)
      return { ...page, rows: page.rows.filter((row) => row.expiresAt > now) }
    }),
    insert: guarded(async (row) => {
      if (!(await keys.insert(row, keepFor(row)))) throw new Error('duplicate session id')
    }),
    replace: guarded((row) => keys.replace(row, keepFor(row))),
    remove: guarded(async (ids, identity) => {
      let count = 0
      for (const some of batches(ids)) count += await keys.remove(some, identity)
      return count
    }),
    removeAll: guarded((identity, except = '') =>
      drain(Infinity, (some) => keys.removeOwned(identity, except, some)),
    ),
    removeExpired: guarded((now, limit) => drain(limit, (some) => keys.removeExpired(now, some))),
    removeExpiredOf: guarded((identity, now, limit) =>
      drain(limit, (some) => keys.removeExpiredOf(identity, now, some)),
    ),
    // There is nothing to create, but callers use this to find a fault at start-up.
    migrate: guarded(async () => void (await keys.find(['']))),
    schema: () => '',
  }
}
