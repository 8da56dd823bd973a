import { mkdir, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import process from 'node:process'
import { libsqlStore } from '../libsql.ts'
import type { Store, StoreOptions } from '../shared/contract.ts'
import { storeFailure } from '../shared/failure.ts'
import { waitForLock } from '../sql/sqlite-busy.ts'
import { sqliteStore } from '../sqlite.ts'
import { loadLibsql } from './load.ts'
import { MEMORY } from './target.ts'

/** A statement is tried six times, which then ends within the default `storeTimeout`. */
const BUSY_TIMEOUT_MS = 500
const WAL_TIMEOUT_MS = 25_000

/** An open file, through either driver. */
interface Connection {
  exec(sql: string): unknown
  store(options: StoreOptions): Store
  close(): void
}

/** `@libsql/client` where it is installed, and otherwise the runtime's own driver, if it has one. */
async function loadDriver(): Promise<(path: string) => Connection> {
  try {
    const createClient = await loadLibsql()
    return (path) => {
      const url = `file:${path.replace(/[%?#]/g, encodeURIComponent)}`
      const client = createClient({ url, timeout: BUSY_TIMEOUT_MS, concurrency: 1 })
      return {
        exec: (sql) => client.executeMultiple(sql),
        store: (options) => libsqlStore(client, options),
        close: () => client.close(),
      }
    }
  } catch (missing) {
    // Not an import, which a bundler from before node:sqlite would fail to resolve.
    const builtIn = process.getBuiltinModule?.('node:sqlite')
    if (!builtIn) throw missing
    return (path) => {
      const database = new builtIn.DatabaseSync(path)
      return {
        exec: (sql) => database.exec(sql),
        store: (options) => sqliteStore(database, options),
        close: () => database.close(),
      }
    }
  }
}

/** Rows hold identities and CSRF tokens, so a new file is its owner's alone. */
async function create(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
  // Never open one that exists: closing it would release this process's SQLite locks on it.
  await writeFile(path, '', { flag: 'wx', mode: 0o600 }).catch((error) => {
    if (error.code !== 'EEXIST') throw error
  })
}

/** Processes that start together can each be refused the switch, whatever the busy timeout. */
async function enableWal(connection: Connection): Promise<void> {
  const attempt = (): unknown =>
    connection.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = WAL')
  await waitForLock(attempt, () => WAL_TIMEOUT_MS)
  // Not every version of either driver has a `timeout` option.
  await connection.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`)
}

export async function openFile(path: string): Promise<Connection> {
  const connect = await loadDriver()
  let connection: Connection | undefined
  try {
    if (path !== MEMORY) await create(path)
    connection = connect(path)
    await enableWal(connection)
    return connection
  } catch (error) {
    connection?.close()
    throw storeFailure(error, `Check that ${path} is a SQLite file that can be written.`)
  }
}
