import type { Store, StoreOptions } from './contract.ts'
import { sqlite } from './sql/sqlite.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface LibsqlClient {
  execute(statement: {
    sql: string
    args: (string | number)[]
  }): Promise<{ rows: ArrayLike<unknown>[]; rowsAffected: number }>
  batch(statements: string[], mode: 'write'): Promise<unknown>
}

const adapter: Adapter<LibsqlClient> = {
  dialect: sqlite,
  method: 'execute',
  expects: 'a client from createClient() of @libsql/client',
  drive: (client) => ({
    read: async (sql, args) => (await client.execute({ sql, args })).rows,
    write: async (sql, args) => (await client.execute({ sql, args })).rowsAffected,
    define: (statements) => client.batch(statements, 'write'),
  }),
}

/**
 * Keeps sessions in a SQLite file, Turso or sqld. On Workers, make the client per request, or with
 * `concurrency: Infinity`: a shared client's queue hangs there.
 *
 * @example
 * const store = libsqlStore(createClient({ url: 'file:sessions.db' }))
 */
export function libsqlStore(client: LibsqlClient, options?: StoreOptions): Store {
  return sqlStore(adapter, client, options)
}
