import type { SessionRow, Store } from '../stores/shared/contract.ts'
import { inheritOptional } from '../stores/shared/optional.ts'
import { TABLE } from '../stores/shared/table.ts'

/**
 * A store that lives in one process and is gone with it: for tests, not for production.
 *
 * @example
 * const auth = createAuth({ secrets: 'x'.repeat(32), store: memoryStore() })
 */
export function memoryStore(): Store {
  const rows = new Map<string, SessionRow>()
  const places = new WeakMap<SessionRow, number>()
  let inserted = 0
  const all = (): SessionRow[] => [...rows.values()]
  const ownedBy = (identity: string): SessionRow[] =>
    all().filter((row) => row.identity === identity)
  const named = (ids: readonly string[]): SessionRow[] =>
    [...new Set(ids)].flatMap((id) => rows.get(id) ?? [])
  const copies = (some: SessionRow[]): SessionRow[] => some.map((row) => ({ ...row }))
  const drop = (some: SessionRow[]): number => some.filter((row) => rows.delete(row.id)).length
  const dropExpired = (some: SessionRow[], now: number, limit: number): number =>
    drop(some.filter((row) => row.expiresAt <= now).slice(0, limit))

  return inheritOptional({
    [TABLE]: String(Math.random()).slice(2),
    find: async (ids) => copies(named(ids)),
    list: async (identity) => copies(ownedBy(identity)),
    async listLive(identity, now, limit, cursor) {
      const before = Number(cursor ?? inserted)
      const found = ownedBy(identity)
        .filter((row) => row.expiresAt > now && (places.get(row) as number) < before)
        .reverse()
      const page = { rows: copies(found.slice(0, limit)) }
      if (found.length <= limit) return page
      return { ...page, cursor: String(places.get(found[limit - 1] as SessionRow)) }
    },
    async insert(row) {
      if (rows.has(row.id)) throw new Error('A row with this id exists')
      const copy = { ...row }
      rows.set(row.id, copy)
      places.set(copy, inserted++)
    },
    async replace({ id, revision, expiresAt, state }) {
      const row = rows.get(id)
      if (row?.revision !== revision - 1) return false
      Object.assign(row, { revision, expiresAt, state })
      return true
    },
    remove: async (ids, identity) =>
      drop(named(ids).filter((row) => identity === undefined || row.identity === identity)),
    removeAll: async (identity, except) =>
      drop(ownedBy(identity).filter((row) => row.id !== except)),
    removeExpired: async (now, limit) => dropExpired(all(), now, limit),
    removeExpiredOf: async (identity, now, limit) => dropExpired(ownedBy(identity), now, limit),
    async migrate() {},
    schema: () => '',
  })
}
