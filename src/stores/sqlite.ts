import type { Store, StoreOptions } from './shared/contract.ts'
import type { Driver, Value } from './sql/dialect.ts'
import { sqlite } from './sql/sqlite.ts'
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

  /** The application's transaction could roll a sign-out back, or read from before one. */
  function demandAutocommit(): void {
    if (!database.isTransaction) return
    throw new Error('SQLITE_BUSY: a transaction is open; give the store a connection of its own')
  }

  function using<Result>(sql: string, use: (statement: Statement) => Result): Result {
    try {
      demandAutocommit()
      const statement = prepared.get(sql) ?? database.prepare(sql)
      prepared.set(sql, statement)
      return use(statement)
    } catch (error) {
      // They may be the cause: closing a database ends its statements, even if it is opened again.
      prepared.clear()
      throw error
    }
  }

  return {
    read: async (sql, values) =>
      using(sql, (statement) => statement.all(...values)).map((row) =>
        Object.values(row as object),
      ),
    write: async (sql, values) =>
      Number(using(sql, (statement) => statement.run(...values)).changes),
    async define(statements) {
      demandAutocommit()
      database.exec('BEGIN IMMEDIATE')
      try {
        database.exec([...statements, 'COMMIT'].join(';\n'))
      } catch (error) {
        // After some errors SQLite has rolled back by itself.
        if (database.isTransaction !== false) database.exec('ROLLBACK')
        throw error
      }
    },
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
