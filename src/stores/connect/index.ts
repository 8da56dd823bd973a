import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import process from 'node:process'
import { knownKeys, optional } from '../../lib/validate.ts'
import type { StoreOptions } from '../shared/contract.ts'
import { describeError } from '../shared/failure.ts'
import { DEFAULT_TABLE } from '../sql/names.ts'
import { schemaText } from '../sql/store.ts'
import { connect, type OpenedStore } from './drivers.ts'
import { checkNames } from './names.ts'
import { plainTextWarning } from './plain-text.ts'
import { DEFAULT_DIR, resolveTarget } from './target.ts'

export type { OpenedStore }

/** Options of `openStore`. */
export interface OpenStoreOptions extends StoreOptions {
  /** The kind of database. @defaultValue what `dsn` says, else `'sqlite'` */
  via?: 'sqlite' | 'pg' | 'mariadb' | 'mysql' | 'redis' | undefined
  /** Such as `postgres://user:password@host/app`, `mysql://…`, `redis://…`, `libsql://…` or `file:app.db`. */
  dsn?: string | undefined
  /** Holds `mhf_sqlite.db`, and the SQL file for custom names. @defaultValue `'migrations'` */
  dir?: string | undefined
  /** The token for Turso or sqld, if it is not in `dsn`. Other databases do not use it. */
  authToken?: string | undefined
  /** For Redis, what every key starts with. @defaultValue `'mhf_sessions'` */
  prefix?: string | undefined
}

const KNOWN = ['via', 'dsn', 'dir', 'authToken', 'table', 'columns', 'autoMigrate', 'prefix']

/** The file is for people. A read-only disk must not keep the application from starting. */
async function writeSchema(dir: string, name: string, sql: string): Promise<void> {
  const path = join(dir, name)
  if (sql === (await readFile(path, 'utf8').catch(() => undefined))) return
  try {
    await mkdir(dir, { recursive: true })
    await writeFile(path, sql)
  } catch (error) {
    console.warn(
      `hakkefuin could not write ${path} (${describeError(error)}). Set dir, or deploy that file.`,
    )
  }
}

/**
 * Opens a store on Node, Deno or Bun, with the driver that the DSN calls for. With no options it is
 * the SQLite file `migrations/mhf_sqlite.db`.
 *
 * @throws `invalid_dsn`, `invalid_option`, or `missing_driver` with the package to install.
 * @example
 * const store = await openStore({ dsn: process.env.DATABASE_URL })
 */
export async function openStore(options: OpenStoreOptions = {}): Promise<OpenedStore> {
  knownKeys(options, 'the options of openStore', KNOWN, {
    table_config: 'table and columns',
    url: 'dsn',
  })
  const { via, dsn, dir = DEFAULT_DIR, authToken, ...storeOptions } = options
  optional(storeOptions.autoMigrate, 'autoMigrate', 'boolean')
  const target = resolveTarget({ via, dsn, dir, authToken })
  checkNames(target, storeOptions)

  const warning = plainTextWarning(target, process.env)
  if (warning) console.warn(`hakkefuin: ${warning}`)

  const { table, columns } = storeOptions
  if (target.dialect && (table || columns)) {
    const sql = schemaText(target.dialect, storeOptions)
    await writeSchema(dir, `${table ?? DEFAULT_TABLE}.${target.dialect.name}.sql`, sql)
  }
  return (await connect(target, storeOptions)).store
}
