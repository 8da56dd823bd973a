// Which database the command works on, and what it says about that.
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { chooseDatabase } from '../../src/cli/choice.ts'
import { newRow } from '../stores/backend.ts'
import { opened } from '../stores/connect/harness.ts'
import { freePort } from '../support/databases/server.ts'
import { cli, save, useEmptyFolder } from './harness.ts'

useEmptyFolder()

const DEFAULT = 'migrations/mhf_sqlite.db'
const using = (path, origin) => `hakkefuin: using the SQLite file ${resolve(path)} (${origin})\n`

const NEW_SOURCES = [
  ['TURSO_DATABASE_URL in the environment', { TURSO_DATABASE_URL: 'file:app.db' }, {}],
  ['DATABASE_URL in .env', {}, { '.env': 'DATABASE_URL=file:app.db' }],
  ['HAKKEFUIN_DSN in .env', {}, { '.env': 'DATABASE_URL=bad\nHAKKEFUIN_DSN=file:app.db' }],
  [
    'TURSO_DATABASE_URL in .dev.vars',
    { TURSO_DATABASE_URL: '' },
    { '.env': 'DATABASE_URL=', '.dev.vars': 'TURSO_DATABASE_URL=file:app.db' },
  ],
]

describe.each(NEW_SOURCES)('with %s', (origin, env, files) => {
  test('migrate and revoke reach that database, and name it', async () => {
    save(files)
    const err = using('app.db', origin)
    expect(await cli(['migrate'], env)).toMatchObject({ code: 0, err })
    await (await opened({ dsn: 'file:app.db' })).insert(newRow())
    expect(await cli(['revoke', 'ann'], env)).toEqual({ code: 0, out: 'Revoked 1 session.\n', err })
    expect(existsSync('migrations')).toBe(false)
  })

  test('a default file that exists is kept to, with a warning that names both', async () => {
    await (await opened()).insert(newRow())
    save(files)
    const { out, err } = await cli(['revoke', 'ann'], env)
    expect(out).toBe('Revoked 1 session.\n')
    expect(err).toContain(`warning: ${origin} names the SQLite file ${resolve('app.db')}`)
    expect(err).toContain(using(DEFAULT, 'the default'))
  })
})

describe('where the default file exists', () => {
  test('--env-file and DATABASE_URL in the environment still choose', async () => {
    await cli(['migrate'])
    save({ '.env': 'DATABASE_URL=file:app.db' })
    expect((await cli(['migrate', '--env-file', '.env'])).err).toBe(
      using('app.db', 'DATABASE_URL in .env'),
    )
    expect((await cli(['migrate'], { DATABASE_URL: 'file:real.db' })).err).toBe(
      using('real.db', 'DATABASE_URL in the environment'),
    )
  })

  test('a file that names it gets no warning, and one with a useless DSN stops nothing', async () => {
    await cli(['migrate'])
    save({ '.env': `DATABASE_URL=file:./${DEFAULT}` })
    expect((await cli(['purge'])).err).toBe(using(DEFAULT, 'the default'))
    save({ '.env': 'DATABASE_URL=mongodb://app:sesame@127.0.0.1/app' })
    const { code, err } = await cli(['purge'])
    expect(code).toBe(0)
    expect(err).toContain('DATABASE_URL in .env names a database')
  })

  test('--via for another kind of database passes it over', async () => {
    await cli(['migrate'])
    const address = `127.0.0.1:${await freePort()}/app`
    save({ '.env': `DATABASE_URL=postgres://app:sesame@${address}?password=sesame` })
    const { code, err } = await cli(['purge', '--via', 'pg'])
    expect(code).toBe(1)
    expect(err).toContain(`using postgres://${address} (DATABASE_URL in .env)`)
    expect(err).not.toContain('sesame')
  })
})

test.each(['DATABASE_URL', 'TURSO_DATABASE_URL'])(
  '%s in the environment wins over any name in a file',
  async (name) => {
    save({ '.env': 'HAKKEFUIN_DSN=file:app.db' })
    const [env, line] = [{ [name]: 'file:real.db' }, using('real.db', `${name} in the environment`)]
    expect((await cli(['migrate'], env)).err).toBe(line)
    const { err } = await cli(['migrate', '--env-file', '.env'], env)
    expect(err).toContain('warning: HAKKEFUIN_DSN in .env names')
    expect(err).toContain(line)
  },
)

test('.env comes before .dev.vars, with a warning, and --env-file replaces both', async () => {
  save({
    '.env': 'DATABASE_URL=file:a.db',
    '.dev.vars': 'DATABASE_URL=file:b.db',
    'live.env': 'DATABASE_URL=file:c.db',
  })
  expect((await cli(['migrate'])).err).toMatch(/warning: .*\.dev\.vars.*b\.db.*\n.*using .*a\.db/)
  expect((await cli(['migrate', '--env-file=live.env'])).err).toBe(
    using('c.db', 'DATABASE_URL in live.env'),
  )
})

test('DATABASE_URL comes before TURSO_DATABASE_URL beside it, with a warning', async () => {
  const both = { DATABASE_URL: 'file:dev.db', TURSO_DATABASE_URL: 'file:live.db' }
  const warned = /warning: TURSO_DATABASE_URL in .*live\.db.*\n.*using .*dev\.db/
  expect((await cli(['migrate'], both)).err).toMatch(warned)
  save({ '.env': 'DATABASE_URL=file:dev.db\nTURSO_DATABASE_URL=file:live.db' })
  expect((await cli(['migrate'])).err).toMatch(warned)
  expect((await cli(['migrate'], { ...both, HAKKEFUIN_DSN: 'file:own.db' })).err).toBe(
    using('own.db', 'HAKKEFUIN_DSN in the environment'),
  )
})

test('--via sqlite passes over another kind of database in .env, but not in --env-file', async () => {
  save({ '.env': 'DATABASE_URL=postgres://127.0.0.1:1/shop' })
  expect((await cli(['migrate', '--via', 'sqlite', '--env-file', '.env'])).code).toBe(2)
  const { code, err } = await cli(['migrate', '--via', 'sqlite'])
  expect(code).toBe(0)
  expect(err).toContain('warning: DATABASE_URL in .env names postgres://127.0.0.1:1/shop')
  expect(err).toContain(using(DEFAULT, 'the default'))
})

test('schema names the database that gave it its dialect', async () => {
  save({ '.env': 'DATABASE_URL=postgres://app:sesame@127.0.0.1:1/shop' })
  expect((await cli(['schema'])).err).toBe(
    'hakkefuin: the SQL is for postgres://127.0.0.1:1/shop (DATABASE_URL in .env)\n',
  )
})

test('a broken .env does not stop a command that has no use for it', async () => {
  save({ '.env': 'AB\0' })
  expect((await cli(['migrate', '--dir', 'data'])).err).toBe(using('data/mhf_sqlite.db', '--dir'))
  expect((await cli(['migrate', '--dsn', 'file:a.db'])).err).toBe(using('a.db', '--dsn'))
  expect((await cli(['migrate'], { DATABASE_URL: ':memory:' })).code).toBe(0)
  expect((await cli(['schema', '--via', 'pg'])).code).toBe(0)
  expect((await cli(['migrate'])).code).toBe(2)
})

test("Turso's token comes from the environment, else the DSN, else a file", () => {
  save({ '.env': 'TURSO_DATABASE_URL=turso://db.example', '.dev.vars': 'TURSO_AUTH_TOKEN="saved"' })
  const tokenOf = (flags, env) => chooseDatabase(flags, { env }).target.options.get('authtoken')
  const dsn = 'libsql://db.example?authToken=own'
  expect(tokenOf({}, {})).toBe('saved')
  expect(tokenOf({ dsn }, {})).toBe('own')
  expect(tokenOf({ dsn }, { TURSO_AUTH_TOKEN: 'real\n' })).toBe('real')
})

test("a file's token goes to no server but the one that the file names", () => {
  const settings = (name) => `TURSO_DATABASE_URL=libsql://${name}.example\nTURSO_AUTH_TOKEN=${name}`
  save({ '.env': `DATABASE_URL=file:a.db\n${settings('live')}`, '.dev.vars': settings('test') })
  const tokenFor = (dsn) => chooseDatabase({ dsn }, { env: {} }).target.options.get('authtoken')
  expect(tokenFor('https://live.example')).toBe('live')
  expect(tokenFor('libsql://test.example')).toBe('test')
  expect(tokenFor('http://127.0.0.1:8080')).toBeUndefined()
})

// The host must never be looked up, so in this file mysql2 is a driver that cannot connect.
vi.mock('mysql2/promise', () => ({
  default: {
    createPool: () => ({ query: () => Promise.reject(new Error('offline')), end() {} }),
  },
}))

test('a public host in plain text gets a warning', async () => {
  const { err } = await cli(['purge', '--dsn', 'mysql://app:sesame@db.example/app'])
  expect(err).toMatch(/using mysql:\/\/db\.example\/app .*\n.*warning: .*sslmode.*\n.*offline/)
})
