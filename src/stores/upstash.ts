import { toBase64Url } from '../lib/encoding.ts'
import type { Keyspace, Sweep } from './keyed/keyspace.ts'
import * as lua from './keyed/scripts.ts'
import { type Adapter, type KeyedStoreOptions, keyedStore } from './keyed/store.ts'
import type { SessionRow, Store } from './shared/contract.ts'

interface UpstashRedis {
  eval(script: string, keys: string[], args: string[]): Promise<unknown>
}

/** The rows and the identity that a script is known to touch. */
interface Reach {
  ids?: string[]
  identity?: string | undefined
}

function toSessionRow(text: unknown): SessionRow {
  const [id = '', revision, expiresAt, state = '', ...identity] = String(text).split(lua.SEPARATOR)
  if (identity.length === 0) throw new Error('Redis gave something other than a row')
  return {
    id,
    identity: identity.join(lua.SEPARATOR),
    revision: Number(revision),
    expiresAt: Number(expiresAt),
    state,
  }
}

const toSweep = ([seen, removed]: unknown[]): Sweep => ({
  seen: Number(seen),
  removed: Number(removed),
})

function open(redis: UpstashRedis, prefix: string): Keyspace {
  /** Reads are scripts too: Upstash lets a replica answer GET or EVAL_RO, and a replica can lag. */
  async function run(
    script: string,
    { ids = [], identity }: Reach,
    ...args: (string | number | undefined)[]
  ): Promise<unknown[]> {
    const owned = identity === undefined ? [] : [`order=${identity}`, `expiry=${identity}`]
    const keys = ['expiry', ...ids.map((id) => `row=${id}`), ...owned]
    const reply = await redis.eval(
      script,
      keys.map((key) => `${prefix}:${key}`),
      [prefix, ...args.filter((arg) => arg !== undefined).map(String)],
    )
    // The client makes up a reply when its signal aborts, and that must not read as "no rows".
    if (!Array.isArray(reply)) throw new Error('the request to Redis was aborted or misanswered')
    return reply
  }

  async function save(
    script: string,
    { id, identity, revision, expiresAt, state }: SessionRow,
    keepFor: number,
    last: string | number,
  ): Promise<boolean> {
    const mark = `${toBase64Url(crypto.getRandomValues(new Uint8Array(9)))} `
    const args = [id, revision, expiresAt, state, keepFor, mark, last]
    return (await run(script, { ids: [id], identity }, ...args))[0] === 1
  }

  return {
    find: async (ids) => (await run(lua.FIND, { ids }, ...ids)).map(toSessionRow),
    async page(identity, limit, cursor = '+inf') {
      const [next, ...found] = await run(lua.PAGE, { identity }, identity, cursor, limit)
      const rows = found.map(toSessionRow)
      return next ? { rows, cursor: String(next) } : { rows }
    },
    insert: (row, keepFor) => save(lua.INSERT, row, keepFor, row.identity),
    replace: (row, keepFor) => save(lua.REPLACE, row, keepFor, row.revision - 1),
    remove: async (ids, identity) =>
      Number((await run(lua.REMOVE, { ids, identity }, ids.length, ...ids, identity))[0]),
    removeOwned: (identity, except, limit) =>
      run(lua.REMOVE_OWNED, { identity }, identity, except, limit).then(toSweep),
    removeExpired: (now, limit) => run(lua.REMOVE_EXPIRED, {}, now, limit).then(toSweep),
    removeExpiredOf: (identity, now, limit) =>
      run(lua.REMOVE_EXPIRED, { identity }, now, limit, identity).then(toSweep),
  }
}

const adapter: Adapter<UpstashRedis> = {
  // Clients that speak to Redis over TCP have an eval too, with other arguments, but not this.
  method: 'createScript',
  expects: 'a client from new Redis() of @upstash/redis',
  open,
}

/**
 * Keeps sessions in Upstash Redis, over HTTP. Leave the database's eviction off: an evicted key
 * signs people out.
 *
 * @example
 * const store = upstashStore(Redis.fromEnv())
 */
export function upstashStore(redis: UpstashRedis, options?: KeyedStoreOptions): Store {
  return keyedStore(adapter, redis, options)
}
