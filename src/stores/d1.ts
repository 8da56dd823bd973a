import type { Store, StoreOptions } from './shared/contract.ts'
import { retry } from './shared/retry.ts'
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

/** D1 asks for another try after these, though the first may have run. */
const RESTARTED = /Network connection lost|caused object to be reset|its code was updated/

function acrossRestarts(store: Store): Store {
  const repeatable = Object.entries(store).map(([name, method]) => [
    name,
    (...args: unknown[]) => retry(() => method(...args), RESTARTED),
  ])
  return {
    ...store,
    ...Object.fromEntries(repeatable),
    insert: (row) =>
      retry(async (tries) => {
        const [landed] = tries > 1 ? await store.find([row.id]) : []
        if (landed?.identity !== row.identity || landed.state !== row.state) await store.insert(row)
      }, RESTARTED),
    // Run twice, it would report a lost race, and the caller would make its change again.
    replace: store.replace,
    schema: store.schema,
  }
}

const adapter: Adapter<D1Binding> = {
  dialect: sqlite,
  method: 'prepare',
  expects: 'a D1 binding such as env.DB, declared under [[d1_databases]] in wrangler.toml',
  drive(database) {
    const bound = (sql: string, values: unknown[]): D1Statement =>
      database.prepare(sql).bind(...values)
    return {
      read: (sql, values) => bound(sql, values).raw(),
      write: async (sql, values) => (await bound(sql, values).run()).meta.changes,
      // Not exec(), which splits on line ends.
      define: (statements) => database.batch(statements.map((sql) => database.prepare(sql))),
    }
  },
  adapt: acrossRestarts,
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
