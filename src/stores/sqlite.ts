import type { Store, StoreOptions } from './shared/contract.ts'
import type { Driver, Value } from './sql/dialect.ts'
import { sqlite } from './sql/sqlite.ts'
import { waitForLock } from './sql/sqlite-busy.ts'
import { type Adapter, sqlStore } from './sql/store.ts'

interface Statement {
  all(...values: Value[]): unknown[]
  run(...values: Value[]): { changes: number | bigint }
}

interface Database {
  readonly isTransaction?: boolean
  prepare(sql: string): Statement
  exec(sql: string): void
}

function drive(database: Database): Driver {
  const prepared = new Map<string, Statement>()

  function statementFor(sql: string): Statement {
    const statement = prepared.get(sql) ?? database.prepare(sql)
    prepared.set(sql, statement)
    return statement
  }

  const busyTimeout = (): number =>
    Number(Object.values(statementFor('PRAGMA busy_timeout').all()[0] as object)[0])

  /** Fails at once if the file is locked, and leaves the connection's timeout as it was. */
  function attempt<Result>(work: () => Result): Result {
    let timeout = 0
    try {
      // The application's transaction could roll a sign-out back, or read from before one.
      if (database.isTransaction) {
        throw new Error('SQLITE_BUSY: in a transaction; give the store a connection of its own')
      }
      timeout = busyTimeout()
      if (timeout) database.exec('PRAGMA busy_timeout = 0')
      return work()
    } catch (error) {
      // They may be the cause: closing a database ends its statements, even if it is opened again.
      prepared.clear()
      throw error
    } finally {
      if (timeout) database.exec(`PRAGMA busy_timeout = ${timeout}`)
    }
  }

  const run = <Result>(work: () => Result): Promise<Result> =>
    waitForLock(() => attempt(work), busyTimeout)

  return {
    read: (sql, values) =>
      run(() =>
        statementFor(sql)
          .all(...values)
          .map((row) => Object.values(row as object)),
      ),
    write: (sql, values) => run(() => Number(statementFor(sql).run(...values).changes)),
    define: (statements) =>
      run(() => {
        database.exec('BEGIN IMMEDIATE')
        try {
          database.exec([...statements, 'COMMIT'].join(';\n'))
        } catch (error) {
          // After some errors SQLite has rolled back by itself.
          if (database.isTransaction !== false) database.exec('ROLLBACK')
          throw error
        }
      }),
  }
}

const adapter: Adapter<Database> = {
  dialect: sqlite,
  method: 'prepare',
  expects: 'a DatabaseSync of node:sqlite',
  drive,
}

/**
 * Keeps sessions in a SQLite file, through the driver that Node, Deno and Bun have built in. The
 * table is the one that `libsqlStore` uses.
 *
 * @example
 * const store = sqliteStore(new DatabaseSync('sessions.db'))
 */
export function sqliteStore(database: Database, options?: StoreOptions): Store {
  return sqlStore(adapter, database, options)
}
