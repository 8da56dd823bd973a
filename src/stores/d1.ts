import type { Store, StoreOptions } from './shared/contract.ts'
import { sqlite } from './sql/sqlite.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface D1Statement {
  bind(...values: unknown[]): D1Statement
  raw(): Promise<unknown[][]>
  run(): Promise<{ meta: { changes: number } }>
}

interface D1Binding {
  prepare(sql: string): D1Statement
  batch(statements: D1Statement[]): Promise<unknown>
}

const adapter: Adapter<D1Binding> = {
  dialect: sqlite,
  method: 'prepare',
  expects: 'a D1 binding such as env.DB, declared under [[d1_databases]] in wrangler.toml',
  drive(database) {
    const bound = (sql: string, values: unknown[]): D1Statement =>
      database.prepare(sql).bind(...values)
    return {
      interrupted: /Network connection lost|caused object to be reset|its code was updated/,
      read: (sql, values) => bound(sql, values).raw(),
      write: async (sql, values) => (await bound(sql, values).run()).meta.changes,
      // Not exec(), which splits on line ends.
      define: (statements) => database.batch(statements.map((sql) => database.prepare(sql))),
    }
  },
}

/**
 * Keeps sessions in Cloudflare D1. Pass the binding itself: `withSession()` may read from a replica
 * that still holds a revoked session.
 *
 * @example
 * const store = d1Store(env.DB)
 */
export function d1Store(binding: D1Binding, options?: StoreOptions): Store {
  return sqlStore(adapter, binding, options)
}
