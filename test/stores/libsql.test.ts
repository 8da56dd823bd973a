import { join } from 'node:path'
import { createClient } from '@libsql/client'
import { createClient as createWebClient } from '@libsql/client/web'
import { describe, expect, onTestFinished, test } from 'vitest'
import { libsqlStore } from '../../src/stores/libsql.ts'
import { times } from '../behaviour/site.ts'
import { sqld } from '../support/databases/sqld.ts'
import { scratchFolder } from '../support/scratch.ts'
import { newRow, rejection, useBackend, useResource, watch, watchedFetch } from './backend.ts'
import { testBusyFile } from './suites/busy.ts'
import { describeContract } from './suites/cases.ts'
import { describeErrors, expectDiscreetOutage } from './suites/errors.ts'
import { describeStore } from './suites/index.ts'
import { describeLostReplies } from './suites/lost-replies.ts'
import { describePlans } from './suites/plans.ts'
import { describeRaces } from './suites/races.ts'
import { describeSchema } from './suites/schema.ts'
import { testLifeInWorkerd } from './suites/workerd.ts'

describe.skipIf(sqld.skip())('libsqlStore on sqld', () => {
  const database = useResource(sqld.start)
  const backend = useBackend('sqlite', database, (options, record) => {
    const fetch = watchedFetch(({ requests: [{ stmt }] }) =>
      record(
        stmt?.sql,
        stmt?.args.map(({ value }) => value),
      ),
    )
    const client = createWebClient({ url: database.url, fetch })
    return { store: libsqlStore(client, options), close: () => client.close() }
  })
  describeStore(backend)
  describePlans(backend)
  describeRaces(backend)
  describeLostReplies(
    backend,
    () => database.url,
    (url, table) => libsqlStore(createWebClient({ url }), { table }),
  )
  testLifeInWorkerd(backend, () => ({ STORE: 'libsql', URL: database.url }))

  test('no error holds a token that cannot be sent', async () => {
    const client = createWebClient({ url: database.url, authToken: 'open\nsesame' })
    await expectDiscreetOutage(libsqlStore(client).list('ann'), 'sesame')
  })
})

describe('libsqlStore on a file', () => {
  const database = useResource(async () => {
    const folder = scratchFolder()
    const url = `file:${join(folder.path, 'test.db')}`
    const client = createClient({ url })
    await client.execute('PRAGMA journal_mode = WAL')
    return {
      url,
      query: async (sql, values = []) => (await client.execute(sql, values)).rows,
      stop() {
        client.close()
        folder.remove()
      },
    }
  })
  const backend = useBackend('sqlite', database, (options, record) => {
    const client = createClient({ url: database.url, intMode: 'bigint' })
    watch(client, 'execute', ({ sql, args }) => record(sql, args))
    watch(client, 'batch', ([{ sql, args }]) => record(sql, args))
    return { store: libsqlStore(client, options), close: () => client.close() }
  })
  describeContract(backend)
  describeSchema(backend)
  describeErrors(backend)

  testBusyFile(() => {
    const [client, other] = [createClient({ ...database, timeout: 90_000 }), createClient(database)]
    onTestFinished(() => [client, other].map((one) => one.close()))
    async function lock() {
      const held = await other.transaction('write')
      return () => held.commit()
    }
    return { store: libsqlStore(client, { table: backend.newTable() }), lock }
  })

  describe('while another connection holds the lock', () => {
    async function setUp() {
      const [client, other] = [createClient(database), createClient(database)]
      onTestFinished(() => [client, other].map((one) => one.close()))
      const table = backend.newTable()
      const [store, row] = [libsqlStore(client, { table }), newRow()]
      await store.insert(row)
      return {
        client,
        other,
        store,
        row,
        committed: () => backend.query(`SELECT id FROM ${table}`),
      }
    }

    test('a write fails, and later writes are committed', async () => {
      const { other, store, row, committed } = await setUp()
      const lock = await other.transaction('write')
      expect((await rejection(store.remove([row.id]))).message).toContain('SQLITE_BUSY')
      await lock.commit()
      expect(await store.remove([row.id])).toBe(1)
      expect(await committed()).toEqual([])
    })

    test("a write waits for the application's own transaction, and leaves it whole", async () => {
      const { client, store, row, committed } = await setUp()
      const lock = await client.transaction('write')
      const removal = store.remove([row.id])
      await new Promise(setImmediate)
      await lock.commit()
      expect(await removal).toBe(1)
      expect(await committed()).toEqual([])
    })

    test('writes are committed even on a connection that the application has spoiled', async () => {
      const { client, other, store, committed } = await setUp()
      const lock = await other.transaction('write')
      await rejection(client.execute('CREATE TABLE refused (n)'))
      await lock.commit()
      await times(30, () => store.insert(newRow()))
      expect(await committed()).toHaveLength(31)
    })
  })
})
