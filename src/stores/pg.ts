import type { Store, StoreOptions } from './contract.ts'
import { numberPlaceholders, postgres, SCHEMA_LOCK } from './sql/postgres.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface PgResult {
  rows: unknown[][]
  rowCount: number | null
}

interface PgPool {
  query(query: { text: string; values: unknown[]; rowMode: 'array' }): Promise<PgResult>
}

const adapter: Adapter<PgPool> = {
  dialect: postgres,
  method: 'query',
  expects: 'a Pool from pg',
  drive(pool) {
    const query = (sql: string, values: unknown[]): Promise<PgResult> =>
      pool.query({ text: numberPlaceholders(sql), values, rowMode: 'array' })
    return {
      read: async (sql, values) => (await query(sql, values)).rows,
      write: async (sql, values) => (await query(sql, values)).rowCount ?? 0,
      // Statements sent as one text, with no values, run as one transaction.
      define: (statements) => query([SCHEMA_LOCK, ...statements].join(';\n'), []),
    }
  },
}

/**
 * Keeps sessions in PostgreSQL. Give the pool an `error` listener: without one, `pg` ends the
 * process when an idle connection drops.
 *
 * @example
 * const store = pgStore(new pg.Pool({ connectionString }).on('error', console.error))
 */
export function pgStore(pool: PgPool, options?: StoreOptions): Store {
  return sqlStore(adapter, pool, options)
}
