import { createClient } from '@libsql/client'
import { expect, test } from 'vitest'
import { d1Store } from '../../src/stores/d1.ts'
import { denoKvStore } from '../../src/stores/deno-kv.ts'
import { libsqlStore } from '../../src/stores/libsql.ts'
import { mysql2Store } from '../../src/stores/mysql2.ts'
import { neonStore } from '../../src/stores/neon.ts'
import { pgStore } from '../../src/stores/pg.ts'
import { planetscaleStore } from '../../src/stores/planetscale.ts'
import { redisStore } from '../../src/stores/redis.ts'
import { inlineValues } from '../../src/stores/sql/mysql.ts'
import { sqliteStore } from '../../src/stores/sqlite.ts'
import { upstashStore } from '../../src/stores/upstash.ts'
import { newRow } from './backend.ts'

const client = createClient({ url: ':memory:' })
const misuse = (words) =>
  expect.objectContaining({ code: 'invalid_option', message: expect.stringContaining(words) })

test.each([
  [{ table: 'a; DROP TABLE b' }, 'table must be'],
  [{ table: 'auth.sessions' }, 'table must be'],
  [{ table: 'a`b' }, 'table must be'],
  [{ table: 'sessions\n' }, 'table must be'],
  [{ table: '' }, 'table must be'],
  [{ table: 'a'.repeat(49) }, 'up to 48'],
  [{ columns: { id: 'a?' } }, 'columns.id must be'],
  [{ columns: { id: 'State' } }, 'all different'],
  [{ columns: { identify: 'who' } }, 'Use identity'],
  [{ columns: null }, 'an object'],
  [{ table_config: {} }, 'Use table and columns'],
  [{ autoMigrate: 'false' }, 'a boolean'],
])('%j is refused at set-up', (options, words) => {
  expect(() => libsqlStore(client, options)).toThrow(misuse(words))
})

test('a reserved word works as the name of the table', async () => {
  const [store, row] = [libsqlStore(client, { table: 'order' }), newRow()]
  await store.insert(row)
  expect(await store.find([row.id])).toEqual([row])
})

test.each([
  [libsqlStore, '@libsql/client'],
  [d1Store, 'D1 binding'],
  [neonStore, '@neondatabase/serverless'],
  [planetscaleStore, '@planetscale/database'],
  [pgStore, 'Pool from pg'],
  [mysql2Store, 'mysql2'],
  [sqliteStore, 'node:sqlite'],
  [denoKvStore, 'await Deno.openKv()'],
  [redisStore, 'ioredis'],
  [upstashStore, '@upstash/redis'],
])('%o says what it takes in place of a URL or nothing', (factory, words) => {
  for (const given of [undefined, 'postgres://host/app', {}]) {
    expect(() => factory(given)).toThrow(misuse(words))
  }
})

test('the same client and options give the same store', () => {
  expect(libsqlStore(client, { table: 'a' })).toBe(libsqlStore(client, { table: 'a' }))
  expect(libsqlStore(client, { table: 'a' })).not.toBe(libsqlStore(client, { table: 'b' }))
})

test('only text and safe integers are written into a statement', () => {
  expect(inlineValues('? ?', ["é'?", -5])).toBe("X'c3a9273f' -5")
  for (const value of [1.5, Number.NaN, 2 ** 53, undefined, ['1 OR 1']]) {
    expect(() => inlineValues('?', [value])).toThrow(TypeError)
  }
})
