import type { SessionRow } from '../shared/contract.ts'
import { type Keyspace, LINGER_MS, type Sweep } from './keyspace.ts'
import { newMark } from './marks.ts'
import * as lua from './scripts.ts'

/** Redis's EVAL. A script is sent whole, so an empty script cache costs no second round trip. */
export type Evaluate = (script: string, keys: string[], args: string[]) => Promise<unknown>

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

/** The keys of a Redis database, whichever client reaches it. Each call is one script. */
export function scriptedKeyspace(evaluate: Evaluate, prefix: string): Keyspace {
  /** Reads are scripts too: Upstash lets a replica answer GET or EVAL_RO, and a replica can lag. */
  async function run(
    script: string,
    { ids = [], identity }: Reach,
    ...args: (string | number | undefined)[]
  ): Promise<unknown[]> {
    const owned = identity === undefined ? [] : [`order=${identity}`, `expiry=${identity}`]
    const keys = ['expiry', ...ids.map((id) => `row=${id}`), ...owned]
    const reply = await evaluate(
      script,
      keys.map((key) => `${prefix}:${key}`),
      args.filter((arg) => arg !== undefined).map(String),
    )
    // Upstash's client makes up a reply when its signal aborts, and that must not read as "no rows".
    if (!Array.isArray(reply)) throw new Error('the request to Redis was aborted or misanswered')
    return reply
  }

  async function save(
    script: string,
    { id, identity, revision, expiresAt, state }: SessionRow,
    keepFor: number,
    ...rest: (string | number)[]
  ): Promise<boolean> {
    const args = [id, revision, expiresAt, state, keepFor, newMark(), ...rest]
    return Number((await run(script, { ids: [id], identity }, ...args))[0]) === 1
  }

  return {
    find: async (ids) => (await run(lua.FIND, { ids }, ...ids)).map(toSessionRow),
    async page(identity, limit, cursor = '+inf') {
      const [next, ...found] = await run(lua.PAGE, { identity }, identity, cursor, limit)
      const rows = found.map(toSessionRow)
      return Number(next) ? { rows, cursor: String(next) } : { rows }
    },
    insert: (row, keepFor) => save(lua.INSERT, row, keepFor, row.identity, Date.now() - LINGER_MS),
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

/** Whether any row, live or not, is kept under the prefix. */
export async function hasAnyKeys(evaluate: Evaluate, prefix: string): Promise<boolean> {
  return (
    Number(await evaluate("return redis.call('EXISTS', KEYS[1])", [`${prefix}:expiry`], [])) > 0
  )
}
