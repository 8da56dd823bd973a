// .env against the files that Next.js, Vite and Bun rank above it, and against --env-file.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnv } from 'node:util'
import { beforeEach, describe, expect, test } from 'vitest'
import { chooseDatabase } from '../../src/cli/choice.ts'
import { newRow } from '../stores/backend.ts'
import { execute, opened } from '../stores/connect/harness.ts'
import { COMMANDS, ROOT } from '../support/runtimes.ts'
import { cli, save, useEmptyFolder } from './harness.ts'

useEmptyFolder()

const [A, B] = ['DATABASE_URL=file:a.db', 'DATABASE_URL=file:b.db']
let stores
const left = () => Promise.all(stores.map(async (store) => (await store.list('ann')).length))

beforeEach(async () => {
  stores = [await opened({ dsn: 'file:a.db' }), await opened({ dsn: 'file:b.db' })]
  for (const store of stores) await store.insert(newRow())
})

test.each([
  ['.env.local', B, {}],
  ['.env.local', 'HAKKEFUIN_DSN=file:b.db', {}],
  ['.env.local', 'DATABASE_URL=file:$NAME.db', {}],
  ['.env.development', B, {}],
  ['.env.development.local', B, {}],
  ['.env.production', B, { NODE_ENV: 'production' }],
])('where %s has %s against .env, it stops and says how to choose', async (file, line, env) => {
  save({ '.env': A, [file]: line })
  const { code, err } = await cli(['revoke', 'ann'], env)
  expect(code).toBe(2)
  expect(err).toContain(`in ${file} names`)
  expect(err).toMatch(/DATABASE_URL in \.env .*a\.db.*--env-file/)
  expect(await left()).toEqual([1, 1])
  expect((await cli(['revoke', 'ann', '--env-file', '.env'], env)).code).toBe(0)
  expect(await left()).toEqual([0, 1])
})

test.each([
  ['name one database', { '.env': A, '.env.local': 'DATABASE_URL="file:./a.db"' }],
  ['set other things', { '.env': A, '.env.local': 'PORT=1\nDATABASE_URL=' }],
  ['leave HAKKEFUIN_DSN alone', { '.env': 'HAKKEFUIN_DSN=file:a.db', '.env.local': B }],
  ['are all that there is', { '.env.local': A, '.env.development': B }],
])('local files that %s do not stop it', async (_, files) => {
  save(files)
  expect((await cli(['revoke', 'ann'])).code).toBe(0)
  expect(await left()).toEqual([0, 1])
})

test("another mode's file gets a warning, and stops nothing even if it is broken", async () => {
  save({ '.env': A, '.env.production': B, '.env.production.local': 'AB\0' })
  const { code, err } = await cli(['revoke', 'ann'])
  expect(code).toBe(0)
  expect(err).toContain('warning: DATABASE_URL in .env.production names')
})

test('.env.local alone does not draw migrate away from the default file', async () => {
  save({ '.env.local': B })
  expect(await cli(['migrate'])).toMatchObject({ code: 2, err: expect.stringContaining('--dir') })
  expect(existsSync('migrations')).toBe(false)
  await cli(['migrate', '--dir', 'migrations'])
  const { code, err } = await cli(['migrate'])
  expect(code).toBe(0)
  expect(err).toMatch(/warning: DATABASE_URL in \.env\.local.*\n.*using .*\(the default\)/)
})

test('schema stops only where the files call for different SQL', async () => {
  const { out } = await cli(['schema', '--via', 'pg'])
  const onPostgres = (database) => `DATABASE_URL=postgres://127.0.0.1/${database}`
  save({ '.env.local': B })
  expect((await cli(['schema'])).code).toBe(0)
  save({ '.env': onPostgres('a'), '.env.local': onPostgres('b') })
  expect(await cli(['schema'])).toMatchObject({ code: 0, out })
  for (const other of [B, onPostgres('a?schema=auth')]) {
    save({ '.env.local': other })
    expect((await cli(['schema'])).code).toBe(2)
  }
})

describe('--env-file', () => {
  test.each([
    ['--dsn', B, ['--dsn', 'file:a.db'], {}, 'DATABASE_URL in live.env names'],
    ['the environment', 'DB=file:b.db', [], { DATABASE_URL: 'file:a.db' }, 'live.env sets none of'],
    ['the default', 'DB=file:b.db', [], {}, 'live.env sets none of'],
  ])('does not lose to %s without a word', async (_, line, flags, env, words) => {
    save({ 'live.env': line })
    const { err } = await cli(['migrate', '--env-file', 'live.env', ...flags], env)
    expect(err).toContain(`warning: ${words}`)
  })

  const onBun = (env = {}) =>
    execute(
      [...COMMANDS.Bun, join(ROOT, 'src/cli/main.ts'), 'revoke', 'ann', '--env-file', 'live.env'],
      process.cwd(),
      env,
    )

  test.each([
    ['.env', A],
    ['.env', 'DATABASE_URL='],
    ['.env.local', 'HAKKEFUIN_DSN="file:a.db"'],
    ['.env.development', 'NAME=a\nDATABASE_URL=file:$NAME.db'],
  ])('wins over the %s that Bun loads by itself', async (file, text) => {
    save({ [file]: text, 'live.env': B })
    expect((await onBun()).err).toMatch(/^hakkefuin: using .*\(DATABASE_URL in live\.env\)\n$/)
    expect(await left()).toEqual([1, 0])
  })

  test("leaves Bun's database alone if it names none", async () => {
    save({ '.env': A, 'live.env': 'TURSO_AUTH_TOKEN=a' })
    expect((await onBun()).code).toBe(0)
    expect(await left()).toEqual([0, 1])
  })

  test('leaves alone the other variables that Bun loads, such as those for TLS', () => {
    save({ '.env': `${A}\nPGSSLMODE=verify-full\nPGPASSWORD=a`, 'live.env': B })
    const others = { PGSSLMODE: 'verify-full', PGPASSWORD: 'a' }
    const env = { DATABASE_URL: 'file:a.db', ...others }
    chooseDatabase({ 'env-file': 'live.env' }, { env, loadsEnvFiles: true })
    expect(env).toEqual(others)
  })

  test.each([
    ['', 'URL', 'loaded'],
    ['', 'URL\nTURSO_AUTH_TOKEN=named', 'named'],
    ['TURSO_DATABASE_URL=libsql://dev.example', 'URL', undefined],
    ['TURSO_DATABASE_URL=libsql://live.example', 'URL', 'loaded'],
  ])("beside %j, and against %j, Bun's token gives %s", (line, named, token) => {
    save({
      '.env': `${line}\nTURSO_AUTH_TOKEN=loaded`,
      'live.env': named.replace('URL', 'TURSO_DATABASE_URL=libsql://live.example'),
    })
    const terminal = { env: parseEnv(readFileSync('.env', 'utf8')), loadsEnvFiles: true }
    const { target } = chooseDatabase({ 'env-file': 'live.env' }, terminal)
    expect(target.options.get('authtoken')).toBe(token)
  })

  test('yields to the real environment under Bun too, with a warning', async () => {
    save({ '.env': 'DATABASE_URL=file:c.db', 'live.env': B })
    expect((await onBun({ DATABASE_URL: 'file:a.db' })).err).toContain(
      'warning: DATABASE_URL in live',
    )
    expect(await left()).toEqual([0, 1])
  })
})
