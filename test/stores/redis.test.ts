import { Redis as Upstash } from '@upstash/redis'
import { Cluster } from 'ioredis'
import { createClient, createClientPool, createCluster, RESP_TYPES } from 'redis'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { redisStore } from '../../src/stores/redis.ts'
import { DAY } from '../behaviour/site.ts'
import { hasHistory, loadRelease } from '../core/formats/gradual-deploy.ts'
import { redis } from '../support/databases/redis.ts'
import { freePort } from '../support/databases/server.ts'
import { startUpstashGateway, UPSTASH_TOKEN } from '../support/gateways/upstash.ts'
import { skipUnless } from '../support/skip.ts'
import { browse, createApp } from './app.ts'
import { newRow, randomName, rejection, useResource, watch } from './backend.ts'
import { CLIENTS, redisBackend } from './redis-backend.ts'
import { describeBehaviour, describeContract } from './suites/cases.ts'
import { expectDiscreetOutage } from './suites/errors.ts'
import { describeKeys } from './suites/keyed.ts'
import { describeLostReplies } from './suites/lost-replies.ts'
import { describeRaces } from './suites/races.ts'
import { testOneTrip } from './suites/trips.ts'
import { describeUpdateRaces } from './suites/updates.ts'

/** The same client, giving numbers as text and, where it can, text as bytes. */
const OTHER_TYPES = {
  redis: {
    RESP: 2,
    commandOptions: {
      typeMapping: { [RESP_TYPES.NUMBER]: String, [RESP_TYPES.BLOB_STRING]: Buffer },
    },
  },
  ioredis: { stringNumbers: true, lazyConnect: true, enableAutoPipelining: true },
}

describe.skipIf(redis.skip())('redisStore', () => {
  const database = useResource(redis.start)
  const opened = []
  afterAll(() => opened.map(({ close }) => close()))

  describe.each(Object.keys(CLIENTS))('with %s', (name) => {
    function connect(url, settings = undefined) {
      opened.push(CLIENTS[name](url, settings))
      return opened.at(-1).client
    }
    const backendWith = (settings) =>
      redisBackend(database, (prefix, record) =>
        redisStore(watch(connect(database.url, settings), 'eval', record), { prefix }),
      )

    const backend = backendWith()
    describeContract(backend)
    describeBehaviour(backend)
    describeKeys(backend)
    describeRaces(backend)
    describeUpdateRaces(backend)
    testOneTrip(backend)
    describeLostReplies(
      backend,
      () => database.url,
      (url, prefix) => redisStore(connect(url), { prefix }),
      { resends: name === 'ioredis' },
    )
    describe('set to give other types', () => describeContract(backendWith(OTHER_TYPES[name])))

    test("the client's keyPrefix goes before every key", async () => {
      const [{ store, table }, row] = [backendWith({ keyPrefix: 'app:' }).open(), newRow()]
      await store.insert(row)
      expect(await backend.contents(table)).toEqual([])
      expect(await backend.open({ table: `app:${table}` }).store.list('ann')).toEqual([row])
      expect(await store.removeAll('ann')).toBe(1)
      expect(await backend.contents(`app:${table}`)).toEqual([])
    })

    test('no error quotes a row', async () => {
      const { store, table } = backend.open()
      const row = newRow({ identity: 'hidden-name', state: '{"csrf":"hidden-token"}' })
      await database.send('SET', `${table}:row=${row.id}`, 'of another type')
      const error = await expectDiscreetOutage(store.insert(row), row.id, 'hidden-')
      expect(error.message).toContain('WRONGTYPE')
    })

    test('an outage gives 503s, delivers no write late, and ends with the script cache empty', async () => {
      const own = await redis.start({ settings: ['--appendonly', 'yes'] })
      onTestFinished(own.stop)
      const client = connect(own.url)
      const store = redisStore(client)
      const patient = createApp(store)
      const hasty = createApp(store, { storeTimeout: '50ms', onError() {} })
      const apps = [patient]
      const ann = browse(apps, {})
      await ann.post('/signIn?ann')

      const noticed = new Promise((resolve) => client.once('reconnecting', resolve))
      await Promise.all([own.server.kill(), noticed])
      apps[0] = hasty
      const { cookies } = ann
      for (const path of ['/hasAuth', '/signOut']) expect((await ann.post(path)).status).toBe(503)
      expect(ann.cookies).toEqual(cookies)
      expect((await browse(apps, {}).post('/signIn?bob')).status).toBe(503)
      expect((await rejection(store.removeAll('ann'))).message).toContain('not connected')

      await own.server.restart()
      await vi.waitFor(() => store.migrate(), 30_000)
      apps[0] = patient
      expect((await ann.get('/hasAuth')).status).toBe(200)
      expect(await store.list('bob')).toEqual([])
      await own.send('SCRIPT', 'FLUSH')
      expect((await ann.post('/signOut')).status).toBe(200)
      expect(await own.send('DBSIZE')).toBe(0)
    })

    test('a node of a cluster is an outage that says so', async () => {
      const settings = ['--cluster-enabled', 'yes', '--cluster-port', String(await freePort())]
      const node = await redis.start({ settings })
      onTestFinished(node.stop)
      const { message } = await rejection(redisStore(connect(node.url)).migrate())
      expect(message).toContain('Redis Cluster is not supported')
    })
  })

  test('a pool of redis works too', async () => {
    const pool = createClientPool({ url: database.url, disableOfflineQueue: true })
    await pool.connect()
    onTestFinished(() => pool.destroy())
    const [store, row] = [redisStore(pool, { prefix: randomName() }), newRow()]
    await store.insert(row)
    expect(await store.list('ann')).toEqual([row])
  })

  test.each([{}, { enableOfflineQueue: false }])(
    'the first writes wait for a lazy ioredis with %j',
    async (settings) => {
      const { client, close } = CLIENTS.ioredis(database.url, { lazyConnect: true, ...settings })
      onTestFinished(close)
      const store = redisStore(client, { prefix: randomName() })
      await Promise.all([store.insert(newRow()), store.insert(newRow())])
      expect(await store.list('ann')).toHaveLength(2)
    },
  )

  test('a lazy ioredis that cannot connect is given no write to deliver later', async () => {
    const { client, close } = CLIENTS.ioredis(`redis://127.0.0.1:${await freePort()}`, {
      lazyConnect: true,
    })
    onTestFinished(close)
    const sent = []
    const store = redisStore(watch(client, 'eval', (call) => sent.push(call)))
    expect((await rejection(store.insert(newRow()))).message).toContain('not connected')
    expect(sent).toEqual([])
  })

  test('the first write waits for a client that was told to connect after the store was made', async () => {
    const client = createClient({ url: database.url })
    const [store, row] = [redisStore(client, { prefix: randomName() }), newRow()]
    onTestFinished(() => client.destroy())
    await Promise.all([client.connect(), store.insert(row)])
    expect(await store.list('ann')).toEqual([row])
  })

  test('a client that was never connected is an outage', async () => {
    const store = redisStore(createClient({ url: database.url }))
    expect((await expectDiscreetOutage(store.list('ann'))).message).toContain('client is closed')
  })

  test("a cluster's client is refused at set-up, and so is Upstash's", () => {
    const { url } = database
    for (const client of [
      createCluster({ rootNodes: [{ url }] }),
      new Cluster([url], { lazyConnect: true }),
    ]) {
      expect(() => redisStore(client)).toThrow('Redis Cluster is not supported')
    }
    expect(() => redisStore(new Upstash({ url: 'http://127.0.0.1', token: 'a' }))).toThrow(
      'ioredis',
    )
  })

  const noHistory = skipUnless(hasHistory(), "The releases' commits", 'git fetch --unshallow')
  describe.skipIf(noHistory)('beside the released upstashStore', () => {
    const shared = useResource(async () => {
      const gateway = await startUpstashGateway(database)
      const { upstashStore } = await loadRelease('second', 'upstash')
      const upstash = new Upstash({ url: gateway.url, token: UPSTASH_TOKEN })
      const { client, close } = CLIENTS.redis(database.url)
      return {
        released: (prefix) => upstashStore(upstash, { prefix }),
        today: (prefix) => redisStore(client, { prefix }),
        stop: () => Promise.all([close(), gateway.stop()]),
      }
    })

    test.each([
      ['released', 'today'],
      ['today', 'released'],
    ])('what the %s store wrote, the %s one reads, changes and revokes', async (...names) => {
      const prefix = randomName()
      const [writer, reader] = names.map((name) => shared[name](prefix))
      const expiresAt = Date.now() + DAY
      const rows = ['änn', 'änn', 'änn', 'bob'].map((identity) => newRow({ identity, expiresAt }))
      for (const row of rows) await writer.insert(row)
      expect(await reader.list('änn')).toEqual(rows.slice(0, 3))

      const changed = { ...rows[0], revision: 1, state: '{"a":1}' }
      expect([await reader.replace(changed), await writer.replace(changed)]).toEqual([true, false])
      expect(await writer.find([changed.id])).toEqual([changed])
      expect(await reader.remove([changed.id], 'änn')).toBe(1)
      expect(await reader.removeAll('änn')).toBe(2)
      expect(await reader.removeExpired(expiresAt, 10)).toBe(1)
      expect(await database.send('KEYS', `${prefix}:*`)).toEqual([])
    })
  })
})
