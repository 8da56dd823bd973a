import type { SessionRow, Store } from '../stores/contract.ts'

/**
 * A store that lives in one process and is gone with it: for tests, not for production.
 *
 * @example
 * const auth = createAuth({ secrets: 'x'.repeat(32), store: memoryStore() })
 */
export function memoryStore(): Store {
  const rows = new Map<string, SessionRow>()
  const all = (): SessionRow[] => [...rows.values()]
  const named = (ids: readonly string[]): SessionRow[] =>
    [...new Set(ids)].flatMap((id) => rows.get(id) ?? [])
  const copies = (some: SessionRow[]): SessionRow[] => some.map((row) => ({ ...row }))
  const drop = (some: SessionRow[]): number => some.filter((row) => rows.delete(row.id)).length

  return {
    find: async (ids) => copies(named(ids)),
    list: async (identity) => copies(all().filter((row) => row.identity === identity)),
    async insert(row) {
      if (rows.has(row.id)) throw new Error('A row with this id exists')
      rows.set(row.id, { ...row })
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
      drop(all().filter((row) => row.identity === identity && row.id !== except)),
    removeExpired: async (now, limit) =>
      drop(
        all()
          .filter((row) => row.expiresAt <= now)
          .slice(0, limit),
      ),
    async migrate() {},
    schema: () => '',
  }
}
