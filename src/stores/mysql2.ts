import type { Store, StoreOptions } from './shared/contract.ts'
import type { Value } from './sql/dialect.ts'
import { inlineValues, mysql } from './sql/mysql.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface PromisePool {
  query(options: { sql: string; rowsAsArray: true }): Promise<[unknown, unknown]>
}

type Mysql2Pool = PromisePool | { promise(): PromisePool }

const adapter: Adapter<Mysql2Pool> = {
  dialect: mysql,
  method: 'query',
  expects: 'a pool from createPool() of mysql2',
  drive(given) {
    const pool = 'promise' in given ? given.promise() : given
    const query = async (sql: string, values: Value[]): Promise<unknown> =>
      (await pool.query({ sql: inlineValues(sql, values), rowsAsArray: true }))[0]
    return {
      read: async (sql, values) => (await query(sql, values)) as unknown[][],
      write: async (sql, values) =>
        ((await query(sql, values)) as { affectedRows: number }).affectedRows,
      async define(statements) {
        for (const sql of statements) await query(sql, [])
      },
    }
  },
}

/**
 * Keeps sessions in MariaDB or MySQL. The pool may come from `mysql2` or `mysql2/promise`.
 *
 * @example
 * const store = mysql2Store(mysql.createPool(process.env.DATABASE_URL))
 */
export function mysql2Store(pool: Mysql2Pool, options?: StoreOptions): Store {
  return sqlStore(adapter, pool, options)
}
