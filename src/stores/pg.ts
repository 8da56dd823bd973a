import type { Store, StoreOptions } from './shared/contract.ts'
import { type PgPool, pgAdapter } from './sql/postgres-adapters.ts'
import { sqlStore } from './sql/store.ts'

/**
 * Keeps sessions in PostgreSQL. Give the pool an `error` listener: without one, `pg` ends the
 * process when an idle connection drops.
 *
 * @example
 * const store = pgStore(new pg.Pool({ connectionString }).on('error', console.error))
 */
export function pgStore(pool: PgPool, options?: StoreOptions): Store {
  return sqlStore(pgAdapter, pool, options)
}
