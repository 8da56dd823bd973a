import { toText } from '../../lib/encoding.ts'
import { demand, knownKeys, optional } from '../../lib/validate.ts'
import type { SessionRow, Store, StoreOptions } from '../shared/contract.ts'
import { describeError, storeFailure } from '../shared/failure.ts'
import { memoStore } from '../shared/memo.ts'
import { retry } from '../shared/retry.ts'
import { type Labelled, TABLE } from '../shared/table.ts'
import type { Dialect, Driver } from './dialect.ts'
import { DEFAULT_TABLE, resolveNames } from './names.ts'

const SCHEMA_VERSION = 1
/** D1 takes 100 parameters at most. */
const MAX_IDS = 90
const LOCKED = 'Another transaction holds the table. Try again.'
const AFTER_ALL = Number.MAX_SAFE_INTEGER

/** An adapter's description of itself. */
export interface Adapter<Client> {
  dialect: Dialect
  /** A method that the right kind of client has, and what to say when it is missing. */
  method: string
  expects: string
  drive(client: Client): Driver
  /** Adds what one service needs to the store that they all share. */
  adapt?(store: Store): Store
}

export function sqlStore<Client extends object>(
  adapter: Adapter<Client>,
  client: Client,
  options: StoreOptions = {},
): Store {
  const method = (client as Record<string, unknown> | undefined)?.[adapter.method]
  demand(typeof method === 'function', "The store's first argument", adapter.expects)
  knownKeys(options, 'the store options', ['table', 'columns', 'autoMigrate'], {
    table_config: 'table and columns',
  })
  optional(options.autoMigrate, 'autoMigrate', 'boolean')

  const key = adapter.expects + JSON.stringify(options)
  return memoStore(client, key, () => {
    const store = build(adapter.dialect, adapter.drive(client), options)
    return adapter.adapt?.(store) ?? store
  })
}

/** The schema as a file that a person can apply. */
export function schemaText(dialect: Dialect, options: StoreOptions): string {
  const statements = dialect.schema(resolveNames(options, dialect.quote, dialect.qualifier))
  return `-- hakkefuin schema version ${SCHEMA_VERSION}\n${statements.join(';\n')};\n`
}

/** The command that prints `schemaText`. */
function schemaCommand(dialect: Dialect, { table, columns = {} }: StoreOptions): string {
  const flags = Object.entries(columns).map(([key, name]) =>
    name ? ` --column ${key}=${name}` : '',
  )
  // Only the DSN knows the qualifier, and --via would keep the command from reading it.
  const via = dialect.qualifier ? '' : ` --via ${dialect.name}`
  return `npx hakkefuin schema${via}${table ? ` --table ${table}` : ''}${flags.join('')}`
}

const text = (value: unknown): string =>
  typeof value === 'string' ? value : toText(value as Uint8Array)

function toSessionRow(row: ArrayLike<unknown>): SessionRow {
  return {
    id: text(row[0]),
    identity: text(row[1]),
    revision: Number(row[2]),
    expiresAt: Number(row[3]),
    state: text(row[4]),
  }
}

const marks = (values: readonly unknown[]): string => values.map(() => '?').join(', ')

function build(dialect: Dialect, driver: Driver, options: StoreOptions): Labelled {
  const n = resolveNames(options, dialect.quote, dialect.qualifier)
  const columns = `${n.id}, ${n.identity}, ${n.revision}, ${n.expiresAt}, ${n.state}`
  const select = `SELECT ${columns} FROM ${n.table} WHERE`
  const selectOne = `${select} ${n.id} = ?`
  const joined = dialect.joinedRow?.(n)
  const remove = `DELETE FROM ${n.table} WHERE`
  // An identity's statements follow its index, so that they neither sort nor skip its rows.
  const [owned, owner] = dialect.identityRange?.(n) ?? [`${n.identity} = ?`, (who: string) => [who]]
  // The sum keeps the planner off the index on expiry, which holds everyone's rows.
  const expiry = `${n.expiresAt} + 0`
  const selectPage = `SELECT ${columns}, ${n.seq} FROM ${n.table} WHERE ${owned} AND ${n.seq} < ? AND ${expiry} > ? ORDER BY ${n.identity} DESC, ${n.seq} DESC LIMIT ${dialect.pageLimit ?? '?'}`
  const applySchema = `If the table is missing or differs, apply the SQL that "${schemaCommand(dialect, options)}" prints.`

  /** Runs a statement again after a deadlock, or after creating the table that it missed. */
  async function run<Result>(
    statement: () => Promise<Result>,
    mayCreate = options.autoMigrate ?? true,
    advice = '',
  ): Promise<Result> {
    try {
      return await retry(statement, dialect.contention)
    } catch (error) {
      const description = describeError(error)
      const missing = dialect.missingTable.test(description)
      if (missing && mayCreate) {
        await define()
        return run(statement, false)
      }
      if (dialect.contention.test(description)) throw storeFailure(error, LOCKED)
      throw storeFailure(error, missing || /column/i.test(description) ? applySchema : advice)
    }
  }

  function define(statements = dialect.schema(n)): Promise<unknown> {
    return run(() => driver.define(statements), false, applySchema)
  }

  const read = async (sql: string, ...values: string[]): Promise<SessionRow[]> =>
    (await run(() => driver.read(sql, values))).map(toSessionRow)
  const write = (sql: string, ...values: (string | number)[]): Promise<number> =>
    run(() => driver.write(sql, values))

  return {
    [TABLE]: (dialect.qualifier ?? '') + (options.table ?? DEFAULT_TABLE),
    async find(ids) {
      const [id] = ids
      if (id === undefined) return []
      if (ids.length > 1) return read(`${select} ${n.id} IN (${marks(ids)})`, ...ids)
      if (!joined) return read(selectOne, id)
      const rows = await run(() => driver.read(joined.select, [id]))
      return rows.map((row) => joined.split(id, row[0] as string))
    },
    list: (identity) => read(`${select} ${n.identity} = ? ORDER BY ${n.seq}`, identity),
    async listLive(identity, now, limit, cursor) {
      // One row too many shows whether another page follows.
      const values = [...owner(identity), Number(cursor ?? AFTER_ALL), now, limit + 1]
      const found = await run(() => driver.read(selectPage, values))
      const rows = found.slice(0, limit).map(toSessionRow)
      return found.length > limit ? { rows, cursor: String(found[limit - 1]?.[5]) } : { rows }
    },
    async insert({ id, identity, revision, expiresAt, state }) {
      const values = [id, identity, revision, expiresAt, state]
      await write(`INSERT INTO ${n.table} (${columns}) VALUES (${marks(values)})`, ...values)
    },
    // The revision always changes, so it is all one whether a driver counts matched or changed rows.
    async replace({ id, revision, expiresAt, state }) {
      const sql = `UPDATE ${n.table} SET ${n.revision} = ?, ${n.expiresAt} = ?, ${n.state} = ? WHERE ${n.id} = ? AND ${n.revision} = ?`
      return (await write(sql, revision, expiresAt, state, id, revision - 1)) > 0
    },
    async remove(ids, identity) {
      let count = 0
      for (let start = 0; start < ids.length; start += MAX_IDS) {
        const some = ids.slice(start, start + MAX_IDS)
        const sql = `${remove} ${n.id} IN (${marks(some)})`
        count += await (identity === undefined
          ? write(sql, ...some)
          : write(`${sql} AND ${n.identity} = ?`, ...some, identity))
      }
      return count
    },
    removeAll: (identity, except = '') =>
      write(`${remove} ${n.identity} = ? AND ${n.id} <> ?`, identity, except),
    removeExpired: (now, limit) =>
      write(dialect.removeSome(n, `${n.expiresAt} <= ?`, n.expiresAt), now, limit),
    removeExpiredOf: (identity, now, limit) =>
      write(
        dialect.removeSome(n, `${owned} AND ${expiry} <= ?`, `${n.identity}, ${n.seq}`),
        ...owner(identity),
        now,
        limit,
      ),
    async migrate() {
      const ask = (sql: string) => run(() => driver.read(sql, []))
      const pending = await dialect.pending?.(n, ask)
      if (pending?.length !== 0) await define(pending)
      // IF NOT EXISTS is content with any table of that name.
      await run(() => driver.read(`${selectOne} ORDER BY ${n.seq}`, ['']), false)
    },
    schema: () => schemaText(dialect, options),
  }
}
