import type { Store, StoreOptions } from './shared/contract.ts'
import type { Driver, Value } from './sql/dialect.ts'
import { sqlite } from './sql/sqlite.ts'
import { waitForLock } from './sql/sqlite-busy.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface Statement {
  sql: string
  args: Value[]
}

interface LibsqlResult {
  rows: ArrayLike<unknown>[]
  rowsAffected: number
}

interface LibsqlClient {
  protocol: string
  execute(statement: Statement): Promise<LibsqlResult>
  executeMultiple(sql: string): Promise<void>
  batch(statements: (Statement | string)[], mode: 'write'): Promise<LibsqlResult[]>
  reconnect?(): unknown
}

const driveServer = (client: LibsqlClient): Driver => ({
  read: async (sql, args) => (await client.execute({ sql, args })).rows,
  write: async (sql, args) => (await client.execute({ sql, args })).rowsAffected,
  define: (statements) => client.batch(statements, 'write'),
})

/**
 * Takes the write lock and changes nothing. SQLite does not wait for that lock in a transaction that
 * has read already, and a pool gives no other way to set aside one connection's timeout.
 */
const TRY_LOCK = 'BEGIN; SELECT 1 FROM sqlite_master LIMIT 1; PRAGMA user_version = 0; ROLLBACK'

/**
 * The embedded driver never resets a statement that failed with SQLITE_BUSY. From then on that
 * connection reads an old snapshot, and reports writes as done without committing them.
 */
function driveFile(client: LibsqlClient): Driver {
  async function dropSpoiled(error: { code?: string }): Promise<never> {
    if (error.code === 'SQLITE_BUSY') await client.reconnect?.()
    throw error
  }
  const busyTimeout = async (): Promise<number> =>
    Number((await client.execute({ sql: 'PRAGMA busy_timeout', args: [] })).rows[0]?.[0])
  async function commit(statements: (Statement | string)[]): Promise<LibsqlResult[]> {
    // This call alone fails cleanly, so it is the one to meet a lock that is already held.
    await waitForLock(() => client.executeMultiple(TRY_LOCK), busyTimeout)
    // A batch ends in COMMIT, which a spoiled connection refuses.
    return client.batch(statements, 'write').catch(dropSpoiled)
  }
  return {
    read: async (sql, args) => (await client.execute({ sql, args }).catch(dropSpoiled)).rows,
    write: async (sql, args) => ((await commit([{ sql, args }]))[0] as LibsqlResult).rowsAffected,
    define: commit,
  }
}

const adapter: Adapter<LibsqlClient> = {
  dialect: sqlite,
  method: 'batch',
  expects: 'a client from createClient() of @libsql/client',
  drive: (client) => (client.protocol === 'file' ? driveFile : driveServer)(client),
}

/**
 * Keeps sessions in a SQLite file, Turso or sqld. On Workers, make the client per request, or with
 * `concurrency: Infinity`: a shared client's queue hangs there.
 *
 * @example
 * const store = libsqlStore(createClient({ url: 'file:sessions.db', timeout: 500 }))
 */
export function libsqlStore(client: LibsqlClient, options?: StoreOptions): Store {
  return sqlStore(adapter, client, options)
}
