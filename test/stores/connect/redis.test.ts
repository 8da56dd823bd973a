import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { openStore } from '../../../src/stores/connect/index.ts'
import { plainTextWarning } from '../../../src/stores/connect/plain-text.ts'
import { resolveTarget } from '../../../src/stores/connect/target.ts'
import { skipOpenssl } from '../../support/certificate.ts'
import { redis } from '../../support/databases/redis.ts'
import { freePort } from '../../support/databases/server.ts'
import { COMMANDS, ROOT } from '../../support/runtimes.ts'
import { scratch } from '../../support/scratch.ts'
import { newRow, rejection, useResource } from '../backend.ts'
import { expectDiscreetOutage } from '../suites/errors.ts'
import { execute, opened } from './harness.ts'

/** Prints, for each DSN, what became of a write. */
const PROGRAM = `import { openStore } from './src/stores/connect/index.ts'
for (const dsn of JSON.parse(process.argv[2])) {
  const store = await openStore({ dsn })
  const row = { id: crypto.randomUUID(), identity: 'ann', revision: 0, expiresAt: 0, state: '{}' }
  console.log(await store.insert(row).then(() => 'written', (error) => error.message.trim()))
  await store.close()
}`

describe.skipIf(redis.skip() || skipOpenssl())('a Redis DSN', () => {
  const database = useResource(() =>
    redis.start({ tls: 'localhost', settings: ['--user', 'app', 'on', '>se/same', '~*', '+@all'] }),
  )

  test.each(['redis', 'ioredis'])('with %s as the only driver', async (driver) => {
    const cwd = scratch()
    cpSync(join(ROOT, 'src'), join(cwd, 'src'), { recursive: true })
    mkdirSync(join(cwd, 'node_modules'))
    symlinkSync(join(ROOT, 'node_modules', driver), join(cwd, 'node_modules', driver))
    writeFileSync(join(cwd, 'package.json'), '{"type":"module"}')
    writeFileSync(join(cwd, 'main.js'), PROGRAM)

    const { url, tlsPort, certificate } = database
    const secure = `rediss://localhost:${tlsPort}`
    const byAddress = `rediss://127.0.0.1:${tlsPort}?sslrootcert=${certificate}`
    const outcomes = {
      [`${url.replace('//', '//app:se%2Fsame@')}/3`]: /^written/,
      [url.replace('//', '//app:sesame@')]: /WRONGPASS/,
      [`${url}/99`]: /out of range/,
      [`redis://127.0.0.1:${await freePort()}`]: /ECONNREFUSED/,
      [secure]: /self.signed.*sslrootcert/,
      [`${secure}/3?sslrootcert=${certificate}`]: /^written/,
      [`${secure}?db=3&sslmode=no-verify`]: /^written/,
      [byAddress]: /does not match/,
      [`${byAddress}&sslmode=verify-ca&db=3`]: /^written/,
    }
    const dsns = JSON.stringify(Object.keys(outcomes))
    const { code, out, err } = await execute([process.execPath, 'main.js', dsns], cwd)
    expect({ code, err }).toEqual({ code: 0, err: '' })
    const lines = out.match(/^(?:written|The session store).*/gm)
    expect(lines).toEqual(Object.values(outcomes).map((words) => expect.stringMatching(words)))
    expect(out).not.toContain('sesame')
    expect(await (await opened({ dsn: `${url}/3` })).removeAll('ann')).toBe(4)
    expect(await database.send('KEYS', 'mhf_sessions:*')).toEqual([])
  })

  test.each(['Deno', 'Bun'])('on %s', async (runtime) => {
    const program = join(import.meta.dirname, 'sign-in.ts')
    const options = JSON.stringify({ dsn: database.url, prefix: runtime })
    const { code, out, err } = await execute([...COMMANDS[runtime], program, options], scratch())
    expect({ code, err }).toEqual({ code: 0, err: '' })
    expect(JSON.parse(out)).toEqual({ status: 200, sessions: 1 })
  })

  test('a server that does not know the greeting, and quotes it, gives no password away', async () => {
    const old = await redis.start({ settings: ['--rename-command', 'HELLO', ''] })
    onTestFinished(old.stop)
    const store = await opened({ dsn: old.url.replace('//', '//app:sesame@') })
    const error = await expectDiscreetOutage(store.migrate(), 'sesame')
    expect(error.message).toContain("unknown command 'HELLO'")
  })

  test('it connects again after an outage, and not after close', async () => {
    const own = await redis.start()
    onTestFinished(own.stop)
    const store = await opened({ dsn: own.url })
    await store.migrate()
    await own.server.kill()
    expect((await rejection(store.insert(newRow()))).code).toBe('store_unavailable')
    await own.server.restart()
    expect(await store.list('ann')).toEqual([])
    await store.close()
    expect((await rejection(store.list('ann'))).message).toContain('closed')
  })
})

test.each([
  [{ dsn: 'redis://127.0.0.1/app' }, 'one number as its database'],
  [{ dsn: 'redis://127.0.0.1/1?db=2' }, 'one number as its database'],
  [{ dsn: 'redis://127.0.0.1?keyPrefix=app:' }, 'start of prefix'],
  [{ dsn: 'rediss://127.0.0.1?sslmode=disable' }, 'contradicts'],
  [{ dsn: 'redis://' }, 'has no host'],
  [{ dsn: 'redis://127.0.0.1', table: 'logins' }, 'Use prefix'],
  [{ dsn: 'redis://127.0.0.1', prefix: 'a=b' }, 'prefix must be'],
  [{ dsn: 'redis://127.0.0.1', via: 'pg' }, 'is for redis'],
  [{ dsn: ':memory:', prefix: 'logins' }, 'Use table'],
  [{ via: 'redis' }, 'is missing'],
])('%j is refused', async (options, words) => {
  expect((await rejection(openStore(options))).message).toContain(words)
})

test('plain text to a public host gets a warning', () => {
  const warningFor = (dsn) => plainTextWarning(resolveTarget({ dsn }), {})
  expect(warningFor('redis://db.example')).toContain('Use rediss://')
  expect([warningFor('rediss://db.example'), warningFor('redis://cache')]).toEqual([
    undefined,
    undefined,
  ])
})
