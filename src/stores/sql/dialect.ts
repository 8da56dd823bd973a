import type { Names } from './names.ts'

export type Value = string | number

/** The SQL that differs between databases. Statements mark their values with `?`. */
export interface Dialect {
  /** As `hakkefuin schema --via` takes it. */
  name: string
  quote: string
  schema(names: Names): string[]
  /**
   * Whether a check reads its row as one joined column. The embedded SQLite driver spends about as
   * much on four more columns as on the whole query.
   */
  joinsColumns?: boolean
  /** Takes the time and the limit. */
  removeExpired(names: Names): string
  /** Matches an error that says the table is missing. */
  missingTable: RegExp
  /** Matches an error after which the statement is known to have changed nothing. */
  contention: RegExp
}

/** What an adapter makes of a driver. Each call is one round trip. */
export interface Driver {
  /** Rows as lists of values, in the order selected. */
  read(sql: string, values: Value[]): Promise<ArrayLike<unknown>[]>
  /** How many rows were affected. */
  write(sql: string, values: Value[]): Promise<number>
  /** Runs the schema, atomically where it is several statements. */
  define(statements: string[]): Promise<unknown>
}
