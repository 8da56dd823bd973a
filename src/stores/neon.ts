import type { Store, StoreOptions } from './contract.ts'
import { numberPlaceholders, postgres, SCHEMA_LOCK } from './sql/postgres.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

const FULL_ARRAYS = { arrayMode: true, fullResults: true } as const

interface NeonResult {
  rows: unknown[][]
  rowCount: number
}

interface NeonClient {
  query(sql: string, values?: unknown[], options?: typeof FULL_ARRAYS): PromiseLike<unknown>
  transaction(queries: never): Promise<unknown>
}

const adapter: Adapter<NeonClient> = {
  dialect: postgres,
  method: 'transaction',
  expects: 'the function from neon() of @neondatabase/serverless; for its Pool, use pgStore',
  drive(client) {
    const query = async (sql: string, values: unknown[]): Promise<NeonResult> =>
      (await client.query(numberPlaceholders(sql), values, FULL_ARRAYS)) as NeonResult
    return {
      read: async (sql, values) => (await query(sql, values)).rows,
      write: async (sql, values) => (await query(sql, values)).rowCount,
      define: (statements) =>
        client.transaction([SCHEMA_LOCK, ...statements].map((sql) => client.query(sql)) as never),
    }
  },
}

/**
 * Keeps sessions in Neon, over HTTP.
 *
 * @example
 * const store = neonStore(neon(env.DATABASE_URL))
 */
export function neonStore(sql: NeonClient, options?: StoreOptions): Store {
  return sqlStore(adapter, sql, options)
}
