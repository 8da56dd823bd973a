import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { createClient } from '@libsql/client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { libsqlStore } from '../../src/stores/libsql.ts'
import { sqliteStore } from '../../src/stores/sqlite.ts'
import { scratch, scratchFolder } from '../support/scratch.ts'
import { newRow, rejection, sqlAccess, useBackend, useResource, watch } from './backend.ts'
import { useHosts } from './hosts.ts'
import { testBusyFile } from './suites/busy.ts'
import { describeCasesInside, describeContract } from './suites/cases.ts'
import { describeErrors } from './suites/errors.ts'
import { describePlans } from './suites/plans.ts'
import { describeRaces } from './suites/races.ts'
import { describeSchema } from './suites/schema.ts'
import { testOneTrip } from './suites/trips.ts'
import { describeUpdateRaces } from './suites/updates.ts'

describe.each(['Node', 'Deno', 'Bun'])('sqliteStore in processes of %s', (runtime) => {
  const hosts = useHosts(runtime, 'sqlite')
  const backend = { ...hosts, ...sqlAccess((name) => name, hosts.query) }
  describeCasesInside(runtime, hosts.origin)
  describeRaces(backend)
  describeUpdateRaces(backend)
  testOneTrip(backend)
})

describe('sqliteStore, on a connection that gives arrays and bigints', () => {
  const database = useResource(() => {
    const folder = scratchFolder()
    const path = join(folder.path, 'test.db')
    const own = new DatabaseSync(path)
    own.exec('PRAGMA journal_mode = WAL')
    return {
      path,
      async query(sql, values = []) {
        const rows = own.prepare(sql).all(...values)
        return rows.map((row) => ({ ...row }))
      },
      stop() {
        own.close()
        folder.remove()
      },
    }
  })
  const backend = useBackend('sqlite', database, (options, record) => {
    const connection = new DatabaseSync(database.path, { readBigInts: true, returnArrays: true })
    connection.exec('PRAGMA synchronous = OFF')
    const prepare = connection.prepare.bind(connection)
    connection.prepare = (sql) => {
      // A setting of the connection is no trip to the file.
      if (sql.startsWith('PRAGMA')) return prepare(sql)
      const listen = (...values) => record(sql, values)
      try {
        return watch(watch(prepare(sql), 'all', listen), 'run', listen)
      } catch (error) {
        record(sql)
        throw error
      }
    }
    return { store: sqliteStore(connection, options), close: () => connection.close() }
  })
  describeContract(backend)
  describeSchema(backend)
  describeErrors(backend)
  describePlans(backend)
})

describe('sqliteStore', () => {
  function connect(path = ':memory:') {
    const database = new DatabaseSync(path)
    onTestFinished(() => database.close())
    return database
  }

  test.each([
    ['opens a file that libsqlStore wrote', 0],
    ['writes a file that libsqlStore opens', 1],
  ])('%s', async (_, first) => {
    const path = join(scratch(), 'test.db')
    const client = createClient({ url: `file:${path}` })
    onTestFinished(() => client.close())
    const stores = [libsqlStore(client), sqliteStore(connect(path))]
    const [writer, reader] = [stores[first], stores[1 - first]]
    const row = newRow({ identity: '1', expiresAt: Number.MAX_SAFE_INTEGER, state: '{"a":"😀"}' })
    await writer.insert(row)
    expect(await reader.find([row.id])).toEqual([row])
    expect(await reader.replace({ ...row, revision: 1 })).toBe(true)
    expect(await writer.list('1')).toEqual([{ ...row, revision: 1 }])
  })

  testBusyFile(() => {
    const path = join(scratch(), 'test.db')
    const [database, other] = [connect(path), connect(path)]
    database.exec('PRAGMA journal_mode = WAL; PRAGMA busy_timeout = 90000')
    function lock() {
      other.exec('BEGIN IMMEDIATE')
      return () => other.exec('COMMIT')
    }
    return { store: sqliteStore(database), lock }
  })

  test("without WAL a read waits off the thread too, and the connection's timeout is kept", async () => {
    const path = join(scratch(), 'test.db')
    const [database, other, row] = [connect(path), connect(path), newRow()]
    database.exec('PRAGMA busy_timeout = 90000')
    const store = sqliteStore(database)
    await store.insert(row)
    other.exec('BEGIN EXCLUSIVE')
    const found = store.find([row.id])
    await new Promise(setImmediate)
    expect(database.prepare('PRAGMA busy_timeout').get().timeout).toBe(90_000)
    other.exec('COMMIT')
    expect(await found).toEqual([row])
  })

  test('a statement is prepared once', async () => {
    const prepared = []
    const store = sqliteStore(watch(connect(), 'prepare', (sql) => prepared.push(sql)))
    await store.migrate()
    prepared.length = 0
    for (const { id } of [newRow(), newRow(), newRow()]) await store.find([id])
    expect(prepared).toHaveLength(1)
  })

  test('a closed database is an outage, until it is opened again', async () => {
    const database = connect(join(scratch(), 'test.db'))
    const [store, row] = [sqliteStore(database), newRow()]
    await store.insert(row)
    await store.find([row.id])
    database.close()
    expect((await rejection(store.find([row.id]))).code).toBe('store_unavailable')
    database.open()
    expect(await store.find([row.id])).toEqual([row])
  })

  test.each(['its own connection', 'another connection'])(
    'a write waits for a transaction on %s, and is not rolled back with it',
    async (where) => {
      const path = join(scratch(), 'test.db')
      const database = connect(path)
      const application = where === 'another connection' ? connect(path) : database
      const [store, row] = [sqliteStore(database), newRow()]
      await store.insert(row)
      application.exec('BEGIN IMMEDIATE')
      const removal = store.remove([row.id])
      await Promise.resolve()
      application.exec('ROLLBACK')
      expect([await removal, await store.list('ann')]).toEqual([1, []])
    },
  )

  test('a read waits for a transaction too, as its snapshot can hold a revoked session', async () => {
    const path = join(scratch(), 'test.db')
    const database = connect(path)
    database.exec('PRAGMA journal_mode = WAL')
    const [store, row] = [sqliteStore(database), newRow()]
    await store.insert(row)
    database.exec('BEGIN; SELECT * FROM mhf_sessions')
    expect(await sqliteStore(connect(path)).removeAll('ann')).toBe(1)
    const found = store.find([row.id])
    database.exec('COMMIT')
    expect(await found).toEqual([])
  })

  test("a wrapper's statements need only all and run", async () => {
    const database = connect()
    const store = sqliteStore({
      exec: (sql) => database.exec(sql),
      prepare(sql) {
        const statement = database.prepare(sql)
        return { all: statement.all.bind(statement), run: statement.run.bind(statement) }
      },
    })
    const row = newRow()
    await store.insert(row)
    expect(await store.list('ann')).toEqual([row])
  })

  test('a transaction that stays open is an error that names the fix', async () => {
    const database = connect()
    database.exec('BEGIN')
    const { message } = await rejection(sqliteStore(database).insert(newRow()))
    expect(message).toContain('a connection of its own')
  })
})
