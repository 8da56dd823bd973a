import type { Store, StoreOptions } from './shared/contract.ts'
import { type NeonClient, neonAdapter } from './sql/postgres-adapters.ts'
import { sqlStore } from './sql/store.ts'

/**
 * Keeps sessions in Neon, over HTTP.
 *
 * @example
 * const store = neonStore(neon(env.DATABASE_URL))
 */
export function neonStore(sql: NeonClient, options?: StoreOptions): Store {
  return sqlStore(neonAdapter, sql, options)
}
