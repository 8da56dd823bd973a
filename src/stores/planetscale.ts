import type { Store, StoreOptions } from './shared/contract.ts'
import { inlineValues, mysql } from './sql/mysql.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface PlanetScaleClient {
  execute(sql: string): Promise<{ rows: object[]; rowsAffected: number }>
}

const adapter: Adapter<PlanetScaleClient> = {
  dialect: mysql,
  method: 'execute',
  expects: 'a Client from @planetscale/database',
  // Only the statement is passed: versions 1 and 2 of the driver disagree about the rest.
  drive: (client) => ({
    read: async (sql, values) =>
      (await client.execute(inlineValues(sql, values))).rows.map(Object.values),
    write: async (sql, values) => (await client.execute(inlineValues(sql, values))).rowsAffected,
    async define(statements) {
      for (const sql of statements) await client.execute(sql)
    },
  }),
}

/**
 * Keeps sessions in PlanetScale (Vitess), over HTTP, with version 1 or 2 of its driver.
 *
 * @example
 * const store = planetscaleStore(new Client({ url: env.DATABASE_URL }))
 */
export function planetscaleStore(client: PlanetScaleClient, options?: StoreOptions): Store {
  return sqlStore(adapter, client, options)
}
