import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { createClient } from '@libsql/client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { openStore } from '../../../src/stores/connect/index.ts'
import { times } from '../../behaviour/site.ts'
import { COMMANDS, ROOT } from '../../support/runtimes.ts'
import { scratch } from '../../support/scratch.ts'
import { newRow, rejection } from '../backend.ts'
import { execute, opened } from './harness.ts'

const SIGN_IN = join(import.meta.dirname, 'sign-in.ts')

/** A folder with the source, and no package installed. */
function withoutDrivers() {
  const cwd = scratch()
  cpSync(join(ROOT, 'src'), join(cwd, 'src'), { recursive: true })
  writeFileSync(join(cwd, 'package.json'), '{"type":"module"}')
  return cwd
}

function addEmpty(cwd, names) {
  const exports = { '.': './empty.js', './*': './empty.js' }
  for (const name of names) {
    const folder = join(cwd, 'node_modules', name)
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, version: '1.0.0', exports }))
    writeFileSync(join(folder, 'empty.js'), 'module.exports = {}')
  }
}

describe.each(Object.keys(COMMANDS))('on %s', (runtime) => {
  test('the default is a SQLite file that outlasts the process', async () => {
    const cwd = scratch()
    for (const sessions of [1, 2]) {
      const { code, out, err } = await execute([...COMMANDS[runtime], SIGN_IN], cwd)
      expect({ code, err }).toEqual({ code: 0, err: '' })
      expect(JSON.parse(out)).toEqual({ status: 200, sessions })
    }
    expect(existsSync(join(cwd, 'migrations/mhf_sqlite.db'))).toBe(true)
  })

  test('with no driver installed, processes that start together share a file', async () => {
    const cwd = withoutDrivers()
    const rows = [newRow(), newRow(), newRow()]
    writeFileSync(
      join(cwd, 'insert.js'),
      `import process from 'node:process'
      import { openStore } from './src/stores/connect/index.ts'
      const store = await openStore({ dir: 'a b/100%?#' })
      await store.insert(JSON.parse(process.argv[2]))
      await store.close()`,
    )
    const insert = (n) => execute([...COMMANDS[runtime], 'insert.js', JSON.stringify(rows[n])], cwd)
    for (const outcome of await times(3, insert)) {
      expect(outcome).toEqual({ code: 0, out: '', err: '' })
    }
    const dir = join(cwd, 'a b/100%?#')
    const path = join(dir, 'mhf_sqlite.db')
    // Byte 18 of the header is 2 in WAL mode.
    expect([statSync(path).mode & 0o777, readFileSync(path)[18]]).toEqual([0o600, 2])
    expect(new Set(await (await opened({ dir })).list('ann'))).toEqual(new Set(rows))
  })

  // An empty module is what Next.js has webpack put in the place of a missing driver.
  test.each(['not installed', 'an empty module'])('a driver that is %s is named', async (state) => {
    const cwd = withoutDrivers()
    const packages = {
      'libsql://app.turso.io': '@libsql/client',
      'postgres://127.0.0.1/app': 'pg',
      'mysql://127.0.0.1/app': 'mysql2',
      'postgres://u:p@a.neon.tech/app': '@neondatabase/serverless',
      'mysql://u:p@a.psdb.cloud/app': '@planetscale/database',
      'redis://127.0.0.1': 'redis',
    }
    if (state === 'an empty module') addEmpty(cwd, [...Object.values(packages), 'ioredis'])
    writeFileSync(
      join(cwd, 'open.js'),
      `import { openStore } from './src/stores/connect/index.ts'
      for (const dsn of ${JSON.stringify(Object.keys(packages))}) {
        await openStore({ dsn }).catch((error) => console.log(error.code, error.message.split('Run: ')[1]))
      }
      await (await openStore({ dsn: ':memory:' })).migrate()`,
    )
    const { code, out } = await execute([...COMMANDS[runtime], 'open.js'], cwd)
    expect(code).toBe(0)
    expect(out.trim().split('\n')).toEqual(
      Object.values(packages).map((name) => `missing_driver npm install ${name}`),
    )
  })
})

test('processes that start together on no file all succeed', async () => {
  const dir = scratch()
  const command = [...COMMANDS.Bun, SIGN_IN, JSON.stringify({ dir })]
  for (const { out, err } of await times(8, () => execute(command, dir))) {
    expect(out, err).toContain('"status":200')
  }
  expect(await (await opened({ dir })).list('änn')).toHaveLength(8)
})

test("the file is in WAL mode and its owner's alone, wherever it is", async () => {
  const dir = join(scratch(), 'a b/100%?#')
  await (await opened({ dir })).insert(newRow())
  const path = join(dir, 'mhf_sqlite.db')
  for (const file of [path, `${path}-wal`]) expect(statSync(file).mode & 0o777).toBe(0o600)
  expect(
    await (await opened({ dsn: `file:${encodeURIComponent(path)}` })).list('ann'),
  ).toHaveLength(1)
})

test('a write outlasts a lock that another connection holds for a while', async () => {
  const dsn = `file:${join(scratch(), 'app.db')}`
  const [store, other] = [await opened({ dsn }), createClient({ url: dsn })]
  onTestFinished(() => other.close())
  await store.migrate()
  const lock = await other.transaction('write')
  const insertion = store.insert(newRow())
  await new Promise(setImmediate)
  await lock.commit()
  await insertion
  expect((await other.execute('SELECT id FROM mhf_sessions')).rows).toHaveLength(1)
})

test('the switch to WAL waits for a reader', async () => {
  const path = join(scratch(), 'app.db')
  const reader = createClient({ url: `file:${path}` })
  onTestFinished(() => reader.close())
  await reader.execute('CREATE TABLE notes (n)')
  const reading = await reader.transaction('deferred')
  await reading.execute('SELECT * FROM notes')
  // Each refusal ends in a pause, and the first ends the read.
  const random = vi.spyOn(Math, 'random').mockImplementationOnce(() => {
    reading.close()
    return 0
  })
  onTestFinished(() => random.mockRestore())
  await opened({ dsn: `file:${path}` })
  expect(readFileSync(path)[18]).toBe(2)
})

test('a file that is no database is an error, and is left as it was', async () => {
  const path = join(scratch(), 'notes.txt')
  writeFileSync(path, 'not a database, '.repeat(100))
  const error = await rejection(openStore({ dsn: `file:${path}` }))
  expect(error).toMatchObject({ code: 'store_unavailable', message: expect.stringContaining(path) })
  expect(readFileSync(path, 'utf8')).toBe('not a database, '.repeat(100))
})

test('custom names, and only they, put the SQL file into dir', async () => {
  const dir = scratch()
  await opened({ dsn: ':memory:', dir })
  expect(readdirSync(dir)).toEqual([])
  for (const columns of [undefined, { identity: 'user_id' }]) {
    const store = await opened({ dsn: ':memory:', dir, table: 'logins', columns })
    expect(readFileSync(join(dir, 'logins.sqlite.sql'), 'utf8')).toBe(store.schema())
  }
})

test('a SQL file that cannot be written is a warning', async () => {
  const dir = join(scratch(), 'taken')
  writeFileSync(dir, '')
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  expect(await (await opened({ dsn: ':memory:', dir, table: 'logins' })).list('ann')).toEqual([])
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('logins.sqlite.sql'))
})

test('close can be called twice, and a closed store fails', async () => {
  const store = await opened({ dsn: ':memory:' })
  await store.close()
  expect((await rejection(store.list('ann'))).code).toBe('store_unavailable')
})

test.each([
  [{ url: 'file:a.db' }, 'Use dsn'],
  [{ dsn: null }, 'dsn must be a string'],
  [{ table: '../x' }, 'table must be'],
  [{ autoMigrate: 0 }, 'autoMigrate must be'],
])('%j is refused before anything is written', async (options, words) => {
  const dir = scratch()
  expect((await rejection(openStore({ dir, ...options }))).message).toContain(words)
  expect(readdirSync(dir)).toEqual([])
})
