import { cpSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient } from '@libsql/client'
import { describe, expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { HELP } from '../../src/cli/arguments.ts'
import { COMMANDS as CLI_COMMANDS } from '../../src/cli/commands.ts'
import { once } from '../../src/extras/once/index.ts'
import { browse, createApp } from '../stores/app.ts'
import { newRow, rejection, useBackend, useResource } from '../stores/backend.ts'
import { execute, opened } from '../stores/connect/harness.ts'
import { mariadb } from '../support/databases/mariadb.ts'
import { postgres } from '../support/databases/postgres.ts'
import { redis } from '../support/databases/redis.ts'
import { freePort } from '../support/databases/server.ts'
import { COMMANDS, ROOT } from '../support/runtimes.ts'
import { scratch } from '../support/scratch.ts'
import { cli, useEmptyFolder } from './harness.ts'

const MAIN = join(ROOT, 'src/cli/main.ts')

useEmptyFolder()

/** A database with an application on it, and the command pointed at it. */
async function site(dsn = `file:${join(scratch(), 'app.db')}`, table = 'mhf_sessions') {
  const store = await opened({ dsn, table, dir: scratch() })
  const app = createApp(store)
  return {
    dsn,
    store,
    auth: app.auth,
    command: (...args) => cli(['--table', table, ...args], { DATABASE_URL: dsn }),
    async signIn(identity, userAgent = 'Firefox') {
      const browser = browse([app], {})
      const headers = { 'user-agent': userAgent }
      const { data } = await (
        await browser.post(`/signIn?${encodeURIComponent(identity)}`, { headers })
      ).json()
      return { id: data.id, browser, status: async () => (await browser.get('/hasAuth')).status }
    },
  }
}

const statuses = (...sessions) => Promise.all(sessions.map(({ status }) => status()))

test('--help names every command and flag, and --version the version', async () => {
  expect(await cli(['purge', '--help'])).toEqual({ code: 0, out: HELP, err: '' })
  expect(await cli([])).toEqual({ code: 2, out: '', err: HELP })
  for (const [name, { flags }] of Object.entries(CLI_COMMANDS)) {
    for (const word of [name, ...flags.map((flag) => `--${flag}`)])
      expect(HELP).toContain(` ${word} `)
  }
  expect((await cli(['-v'])).out).toBe(`${manifest.version}\n`)
})

test('secret prints 256 new bits', async () => {
  const [first, second] = [await cli(['secret']), await cli(['secret'])]
  expect(first.out).toMatch(/^[\w-]{43}\n$/)
  expect(first.out).not.toBe(second.out)
})

test('secret and schema need no driver, and write nothing', async () => {
  const cwd = scratch()
  cpSync(join(ROOT, 'src'), join(cwd, 'src'), { recursive: true })
  cpSync(join(ROOT, 'package.json'), join(cwd, 'package.json'))
  const node = [process.execPath, '--no-experimental-sqlite']
  const bare = (...args) => execute([...node, 'src/cli/main.ts', ...args], cwd)
  expect(await bare('secret')).toMatchObject({ code: 0, err: '' })
  expect((await bare('schema', '--via', 'pg')).out).toContain(
    'CREATE TABLE IF NOT EXISTS "mhf_sessions"',
  )
  expect(await bare('migrate')).toMatchObject({
    code: 1,
    err: expect.stringContaining('npm install @libsql/client'),
  })
  expect(readdirSync(cwd).sort()).toEqual(['package.json', 'src'])
})

test('a file needs no driver where the runtime has node:sqlite', async () => {
  const { dsn, signIn } = await site()
  const ann = await signIn('ann')
  const cwd = scratch()
  for (const name of ['src', 'package.json']) {
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true })
  }
  const command = [process.execPath, 'src/cli/main.ts', 'revoke', 'ann', '--dsn', dsn]
  expect((await execute(command, cwd)).out).toContain('Revoked 1 session')
  expect(await ann.status()).toBe(401)
})

test('schema takes its dialect from --via, else from the DSN', async () => {
  const env = { DATABASE_URL: 'mysql://db.example/app' }
  expect((await cli(['schema'], env)).out).toContain('VARBINARY')
  expect((await cli(['schema', '--via', 'pg'], env)).out).toContain('COLLATE "C"')
  expect((await cli(['schema'])).out).toContain('INTEGER PRIMARY KEY')
})

test("the command in a store's error prints that store's schema", async () => {
  const columns = { identity: 'user', expiresAt: 'until' }
  const store = await opened({
    dsn: ':memory:',
    dir: scratch(),
    table: 'logins',
    columns,
    autoMigrate: false,
  })
  const [, line] = (await rejection(store.list('ann'))).message.match(/"npx hakkefuin (.*)"/)
  expect((await cli(line.split(' '))).out).toBe(store.schema())
})

test.each(Object.keys(COMMANDS))('the program runs and exits on %s', async (runtime) => {
  const cwd = scratch()
  const hakkefuin = (...args) => execute([...COMMANDS[runtime], MAIN, ...args], cwd)
  const err = `hakkefuin: using the SQLite file ${cwd}/migrations/mhf_sqlite.db (the default)\n`
  expect(await hakkefuin('migrate')).toMatchObject({ code: 0, err })
  expect(await hakkefuin('sessions', 'ann', '--json')).toEqual({ code: 0, out: '[]\n', err })
  writeFileSync(join(cwd, 'live.env'), '\ufeffexport DATABASE_URL="file:a.db" # é\r\n', 'utf16le')
  expect((await hakkefuin('migrate', '--env-file', 'live.env')).err).toBe(
    `hakkefuin: using the SQLite file ${cwd}/a.db (DATABASE_URL in live.env)\n`,
  )
  expect((await hakkefuin('revoke')).code).toBe(2)
})

test("sessions lists an identity's own, as a table or JSON", async () => {
  const { command, signIn } = await site()
  const [laptop, phone] = [await signIn('ann'), await signIn('ann', 'Safari'), await signIn('Ann')]
  await phone.browser.post('/lock')
  const rows = (await command('sessions', 'ann')).out.split('\n').map((line) => line.split(/ {2,}/))
  const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:]{8}Z$/)
  expect(rows).toEqual([
    ['ID', 'CREATED', 'LAST ACTIVE', 'EXPIRES', 'LOCKED', 'USER AGENT'],
    [laptop.id, time, time, time, 'no', 'Firefox'],
    [phone.id, time, time, time, 'yes', 'Safari'],
    [''],
  ])
  const { out } = await command('sessions', 'ann', '--json')
  expect(JSON.parse(out)).toMatchObject([{ id: laptop.id }, { id: phone.id, locked: true }])
  expect(out).not.toContain(laptop.browser.token)
  expect((await command('sessions', '--', '-5')).out).toBe('No live sessions.\n')
})

test('control characters in a user agent stay text', async () => {
  const { command, signIn } = await site()
  const userAgent = 'a\x1b[2J\x9b31m\x07\x08\x7f\tz'
  await signIn('ann', userAgent)
  const [table, json] = [
    await command('sessions', 'ann'),
    await command('sessions', 'ann', '--json'),
  ]
  for (const { out } of [table, json]) expect(out).toMatch(/^[ -~\n]+$/)
  expect(table.out).toContain('a\\u001b[2J\\u009b31m')
  expect(JSON.parse(json.out)[0].userAgent).toBe(userAgent)
})

test("revoke ends one session, the others, an identity's, or everyone's", async () => {
  const { command, signIn } = await site()
  const all = []
  for (const identity of ['ann', 'ann', 'ann', 'bob']) all.push(await signIn(identity))
  expect(await command('revoke', 'bob', all[0].id)).toMatchObject({ code: 1, out: '' })
  expect((await command('revoke', 'ann', all[0].id)).out).toBe('Revoked 1 session.\n')
  expect(await statuses(...all)).toEqual([401, 200, 200, 200])
  await command('revoke', 'ann', '--except', all[2].id)
  expect(await statuses(...all)).toEqual([401, 401, 200, 200])
  expect((await command('revoke', 'ann', '--json')).out).toBe('{"revoked":1}\n')
  expect(await statuses(...all)).toEqual([401, 401, 401, 200])
  await command('revoke', '--everyone')
  expect(await statuses(...all)).toEqual([401, 401, 401, 401])
})

test("revoke ends an identity's single-use values, which are neither listed nor counted", async () => {
  const { command, signIn, auth } = await site()
  const { id } = await signIn('ann')
  const issue = (identity) => once(auth).issue('link', { identity }, { identity })
  const [anns, bobs] = [await issue('ann'), await issue('bob')]
  const listed = await command('sessions', 'ann', '--json')
  expect(JSON.parse(listed.out)).toMatchObject([{ id }])
  expect(listed.err).not.toContain('warning')

  expect((await command('revoke', 'ann')).out).toBe('Revoked 1 session.\n')
  expect(await once(auth).peek('link', anns)).toBeNull()
  expect(await once(auth).peek('link', bobs)).not.toBeNull()
  await command('revoke', '--everyone')
  expect(await once(auth).peek('link', bobs)).toBeNull()
})

test.each([
  [false, /^hakkefuin: using .*\nDeleted 10,000 rows so far\nDeleted 20,000 rows so far\n$/],
  [true, /^hakkefuin: using .*\n(\rDeleted [\d,]+ rows so far){20}\n$/],
])(
  'a long purge shows progress (on a terminal: %s), and keeps live sessions',
  async (interactive, err) => {
    const { dsn, signIn } = await site()
    const live = await signIn('ann')
    const client = createClient({ url: dsn })
    await client.execute(`WITH RECURSIVE counter (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter LIMIT 20500)
    INSERT INTO mhf_sessions (id, identity, revision, expires_at, state) SELECT n, 'old', 0, n, '{}' FROM counter`)
    client.close()
    expect(await cli(['purge', '--dsn', dsn], {}, interactive)).toEqual({
      code: 0,
      out: 'Purged 20,500 expired sessions.\n',
      err: expect.stringMatching(err),
    })
    expect(await live.status()).toBe(200)
  },
)

test('--dsn wins over HAKKEFUIN_DSN, and that over DATABASE_URL', async () => {
  const { dsn, signIn } = await site()
  const { id } = await signIn('ann')
  expect((await cli(['sessions', 'ann', '--dsn', dsn], { HAKKEFUIN_DSN: 'bad' })).out).toContain(id)
  expect(
    (await cli(['sessions', 'ann'], { HAKKEFUIN_DSN: dsn, DATABASE_URL: 'bad' })).out,
  ).toContain(id)
})

test('on the wrong file, table or port, a revocation fails and creates nothing', async () => {
  const [dir, { dsn, signIn }] = [scratch(), await site()]
  await signIn('ann')
  for (const [where, cause] of [
    [['--dir', dir], 'There is no database at'],
    [['--dsn', dsn, '--table', 'typo'], 'no such table'],
    [['--dsn', `postgres://app:sesame@127.0.0.1:${await freePort()}/app`], 'ECONNREFUSED'],
  ]) {
    const result = await cli(['revoke', 'ann', ...where])
    expect(result).toEqual({ code: 1, out: '', err: expect.stringContaining(cause) })
    expect(result.err).not.toContain('sesame')
  }
  expect(readdirSync(dir)).toEqual([])
})

const ID = newRow().id
const DSN = 'postgres://app:sesame@127.0.0.1:port/app'

test.each([
  [['constructor'], 'must be one of'],
  [[DSN], 'must be one of'],
  [['migrate', DSN], 'give a DSN with --dsn'],
  [['migrate', `--dsn ${DSN}`], 'Unknown option'],
  [['migrate', '--dsn', DSN], 'no valid host'],
  [['migrate', '--dsn'], 'argument missing'],
  [['purge', '--everyone'], 'does not take --everyone'],
  [['schema', '--via', 'oracle'], 'via must be'],
  [['schema', '--column', 'id'], 'key=name'],
  [['schema', '--column', 'who=user'], 'Unknown option "who"'],
  [['migrate', '--table', 'a b'], 'table must be'],
  [['schema', '--via', 'redis'], 'no SQL'],
  [['schema', '--dsn', 'redis://127.0.0.1'], 'no SQL'],
  [['purge', '--prefix', 'app'], 'Use table'],
  [['sessions'], 'takes an identity'],
  [['revoke'], 'an identity, or --everyone'],
  [['revoke', 'ann', '--everyone'], 'an identity, or --everyone'],
  [['revoke', 'ann', ''], '32 hex digits'],
  [['revoke', 'ann', '--except', 'abc'], '32 hex digits'],
  [['revoke', '--everyone', '--except', ID], 'an identity alone'],
  [['revoke', 'ann', '--except', ID, '--except', ID], 'given twice'],
])('%j is misuse', async (args, words) => {
  const result = await cli(args, { DATABASE_URL: ':memory:' })
  expect(result).toEqual({ code: 2, out: '', err: expect.stringContaining(words) })
  expect(result.err).not.toContain('sesame')
})

for (const [dialect, kind] of Object.entries({ pg: postgres, mysql: mariadb })) {
  describe.skipIf(kind.skip())(kind.name, () => {
    const database = useResource(kind.start)
    const { newTable } = useBackend(dialect, database)

    test('migrate, sessions, purge and revoke', async () => {
      const { command, signIn, store } = await site(database.url, newTable())
      expect((await command('purge')).code).toBe(1)
      expect((await command('migrate')).code).toBe(0)
      expect((await command('purge')).code).toBe(0)
      const ann = await signIn('änn 😀')
      await store.insert(newRow())
      expect((await command('purge', '--json')).out).toBe('{"purged":1}\n')
      expect((await command('sessions', 'änn 😀')).out).toContain(ann.id)
      expect((await command('revoke', 'änn 😀')).out).toBe('Revoked 1 session.\n')
      expect(await ann.status()).toBe(401)
    })
  })
}

describe.skipIf(redis.skip())('Redis', () => {
  const database = useResource(redis.start)

  test('migrate, sessions, purge and revoke, and a warning under the wrong prefix', async () => {
    const env = { HAKKEFUIN_DSN: database.url }
    const command = (...args) => cli([...args, '--prefix', 'app'], env)
    const store = await opened({ dsn: database.url, prefix: 'app' })
    const ann = browse([createApp(store)], {})
    const { data } = await (await ann.post('/signIn?ann')).json()
    await store.insert(newRow({ identity: 'bob' }))

    expect((await cli(['revoke', 'ann'], env)).err).toMatch(/warning: .*no sessions.*--prefix/)
    expect((await command('migrate')).out).toContain('needs no table')
    expect((await command('purge', '--json')).out).toBe('{"purged":1}\n')
    expect((await command('sessions', 'ann')).out).toContain(data.id)
    expect(await command('revoke', 'ann')).toEqual({
      code: 0,
      out: 'Revoked 1 session.\n',
      err: `hakkefuin: using ${database.url}/0 (HAKKEFUIN_DSN in the environment)\n`,
    })
    expect((await ann.get('/hasAuth')).status).toBe(401)
  })
})
