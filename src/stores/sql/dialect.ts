import type { SessionRow } from '../shared/contract.ts'
import type { Names } from './names.ts'

export type Value = string | number

export type Read = (sql: string) => Promise<ArrayLike<unknown>[]>

/** The SQL that differs between databases. Statements mark their values with `?`. */
export interface Dialect {
  /** As `hakkefuin schema --via` takes it. */
  name: string
  quote: string
  /** What goes before the table's name, such as `"auth".` for a schema of PostgreSQL. */
  qualifier?: string
  schema(names: Names): string[]
  /** What `migrate` must run on the database as it is, if not always the whole of `schema`. */
  pending?(names: Names, read: Read): Promise<string[]>
  /** How a check reads its row as one joined column, where that is quicker. */
  joinedRow?(names: Names): { select: string; split(id: string, joined: string): SessionRow }
  /** How an identity is matched in its index, if not by `=`, and the values for that. */
  identityRange?(names: Names): [where: string, values: (identity: string) => string[]]
  /** What follows LIMIT in a page, if not just the value. */
  pageLimit?: string
  /** A DELETE with a limit, which is its last value. `order` is that of the index to be used. */
  removeSome(names: Names, where: string, order: string): string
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
