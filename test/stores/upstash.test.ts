import { Redis } from '@upstash/redis'
import { createClient } from 'redis'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { upstashStore } from '../../src/stores/upstash.ts'
import { DAY, times } from '../behaviour/site.ts'
import { redis } from '../support/databases/redis.ts'
import { freePort } from '../support/databases/server.ts'
import { startUpstashGateway, UPSTASH_TOKEN } from '../support/gateways/upstash.ts'
import { readPage } from '../support/markdown.ts'
import { bundle, startWorker } from '../support/runtimes.ts'
import { browse, createApp } from './app.ts'
import { newRow, randomName, useResource, WORKER, watch } from './backend.ts'
import { redisBackend } from './redis-backend.ts'
import { describeBehaviour, describeCasesInside, describeContract } from './suites/cases.ts'
import { expectDiscreetOutage } from './suites/errors.ts'
import { describeKeys, newRows } from './suites/keyed.ts'
import { describeLostReplies } from './suites/lost-replies.ts'
import { describeRaces } from './suites/races.ts'
import { testOneTrip } from './suites/trips.ts'
import { describeUpdateRaces } from './suites/updates.ts'
import { testLifeInWorkerd } from './suites/workerd.ts'

describe.skipIf(redis.skip())('upstashStore', () => {
  const database = useResource(redis.start)
  const started = useResource(async () => {
    const gateway = await startUpstashGateway(database)
    return { gateway, stop: gateway.stop }
  })
  const connect = (settings) =>
    new Redis({ url: started.gateway.url, token: UPSTASH_TOKEN, ...settings })

  const backendWith = (settings) =>
    redisBackend(database, (prefix, record) => {
      const client = connect(settings)
      watch(client.client, 'request', ({ body }) => record(body))
      return upstashStore(client, { prefix })
    })

  const backend = backendWith()
  describeContract(backend)
  describeBehaviour(backend)
  describeKeys(backend)
  describeRaces(backend)
  describeUpdateRaces(backend)
  testOneTrip(backend)
  describeLostReplies(
    backend,
    () => started.gateway.url,
    (url, prefix) => upstashStore(connect({ url, retry: { backoff: () => 0 } }), { prefix }),
    { resends: true },
  )

  describe('with no pipelining or parsing, and replies in base64', () => {
    describeContract(
      backendWith({
        enableAutoPipelining: false,
        automaticDeserialization: false,
        responseEncoding: 'base64',
      }),
    )
  })

  describe('on Workers', () => {
    const bindings = () => ({
      STORE: 'upstash',
      UPSTASH_REDIS_REST_URL: started.gateway.url,
      UPSTASH_REDIS_REST_TOKEN: UPSTASH_TOKEN,
    })
    const worker = useResource(async () =>
      startWorker(await bundle(WORKER), { bindings: { TABLE: randomName(), ...bindings() } }),
    )
    describeCasesInside('workerd', () => worker.origin)
    testLifeInWorkerd(backend, bindings)
  })

  test('each call is one EVAL, and no command that a replica may answer', async () => {
    const { store, trips } = backendWith({ enableAutoPipelining: false }).open()
    const row = newRow()
    await store.insert(row)
    await store.replace({ ...row, revision: 1 })
    await store.find([row.id])
    await store.list('ann')
    await store.remove([newRow().id])
    await store.removeAll('ann')
    expect(trips.map(([command]) => command)).toEqual(Array(6).fill('eval'))
  })

  test('the manual gives the commands that are billed, and the keys that are not declared', async () => {
    const { store, trips } = backendWith({ enableAutoPipelining: false }).open()
    const app = createApp(store)
    await browse([app], {}).post('/signIn?bob')
    const ann = browse([app], {})
    const monitor = await createClient({ url: database.url }).connect()
    onTestFinished(() => monitor.destroy())
    const lines = []
    await monitor.monitor((line) => lines.push(line))

    for (const [name, path] of [
      ['A sign-in', '/signIn?ann'],
      ['A check', '/hasAuth'],
      ['A sign-out', '/signOut'],
    ]) {
      await ann.post(path)
      await database.send('ECHO', name)
      await vi.waitFor(() => expect(lines.at(-1)).toContain(name))
      const commands = lines.splice(0).slice(0, -1)
      const declared = trips.splice(0).flatMap(([, , count, ...rest]) => rest.slice(0, count))
      const touched = commands.flatMap((line) => /lua] "\w+" "(.*?)"/.exec(line)?.[1] ?? [])
      const undeclared = new Set(touched.filter((key) => !declared.includes(key)))
      expect
        .soft(readPage('docs/stores/key-value.md'))
        .toContain(`| ${name} | ${commands.length} | ${undeclared.size} |`)
    }
  })

  test.each(['order=ann', 'expiry=ann', 'expiry'])(
    'with the key %s evicted, no session outlives its revocation',
    async (key) => {
      for (const revoke of [(s) => s.removeAll('ann'), (s) => s.removeExpired(2000, 10)]) {
        const [{ store, table }, row] = [backend.open(), newRow()]
        await store.insert(row)
        expect(await database.send('DEL', `${table}:${key}`)).toBe(1)
        await revoke(store)
        await store.insert(newRow())
        expect(await store.replace({ ...row, revision: 1 })).toBe(false)
        expect(await store.find([row.id])).toEqual([])
      }
    },
  )

  describe('after rows have expired by themselves', () => {
    async function setUp() {
      const { store, table, insertAll } = backend.open()
      const [kept, gone] = [newRow({ expiresAt: Date.now() + DAY }), newRows(12)]
      await insertAll([kept, ...gone])
      for (const { id } of gone) await database.send('PEXPIRE', `${table}:row=${id}`, 0)
      const sizes = () =>
        Promise.all(
          ['order=ann', 'expiry=ann', 'expiry'].map((key) =>
            database.send('ZCARD', `${table}:${key}`),
          ),
        )
      return { store, kept, sizes }
    }

    test('they are neither listed nor counted, and do not cut a purge short', async () => {
      const { store, kept } = await setUp()
      expect(await store.list('ann')).toEqual([kept])
      expect(await store.removeExpired(kept.expiresAt, 2)).toBe(1)
      expect(await store.find([kept.id])).toEqual([])
    })

    test('later inserts take them out of the indexes, with no purge', async () => {
      const { store, kept, sizes } = await setUp()
      expect(await sizes()).toEqual([13, 13, 13])
      await times(3, () => store.insert(newRow({ expiresAt: kept.expiresAt })))
      expect(await sizes()).toEqual([4, 4, 4])
    })
  })

  test('a full database refuses sign-ins, and still revokes', async () => {
    const [{ store }, row] = [backend.open(), newRow()]
    await store.insert(row)
    await database.send('CONFIG', 'SET', 'maxmemory', 1)
    onTestFinished(() => database.send('CONFIG', 'SET', 'maxmemory', 0))
    expect((await expectDiscreetOutage(store.insert(newRow()))).message).toContain('OOM')
    expect(await store.find([row.id])).toEqual([row])
    expect(await store.removeAll('ann')).toBe(1)
  })

  describe.each([true, false])('with pipelining set to %s', (enableAutoPipelining) => {
    const row = newRow({ identity: 'hidden-name', state: '{"csrf":"hidden-token"}' })
    const storeWith = (settings) => upstashStore(connect({ enableAutoPipelining, ...settings }))

    test('no error quotes the token or a row', async () => {
      const secrets = ['sesame', row.id, 'hidden-name', 'hidden-token']
      const refused = storeWith({ token: 'open-sesame' }).insert(row)
      expect((await expectDiscreetOutage(refused, ...secrets)).message).toContain('WRONGPASS')
      await expectDiscreetOutage(
        storeWith({ token: 'open\nsesame', retry: false }).insert(row),
        ...secrets,
      )
    })

    test('a service that is down gives the cause', async () => {
      const store = storeWith({ url: `http://127.0.0.1:${await freePort()}`, retry: false })
      expect((await expectDiscreetOutage(store.migrate())).message).toContain('ECONNREFUSED')
    })

    test('an aborted request is an outage, and not an empty answer', async () => {
      const store = storeWith({ signal: AbortSignal.abort() })
      await expectDiscreetOutage(store.find([row.id]))
      await expectDiscreetOutage(store.removeAll('ann'))
    })
  })

  test.each([
    [{ table: 'sessions' }, 'Use prefix'],
    [{ prefix: '' }, 'prefix must be'],
    [{ prefix: 'a=b' }, 'prefix must be'],
    [{ prefix: ['a'] }, 'prefix must be'],
  ])('%j is refused at set-up', (options, words) => {
    expect(() => upstashStore(connect(), options)).toThrow(words)
  })

  test('the same client and prefix give the same store', () => {
    const client = connect()
    expect(upstashStore(client)).toBe(upstashStore(client, { prefix: 'mhf_sessions' }))
    expect(upstashStore(client)).not.toBe(upstashStore(client, { prefix: 'other' }))
  })
})
