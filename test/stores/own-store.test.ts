// A store that an application writes for itself with Drizzle, whose errors quote every value.

import { inspect } from 'node:util'
import { createClient } from '@libsql/client'
import { eq, inArray } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/libsql'
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { expect, test } from 'vitest'
import { libsqlStore } from '../../src/stores/libsql.ts'
import { browse, createApp } from './app.ts'

const sessions = sqliteTable('mhf_sessions', {
  id: text(),
  identity: text(),
  revision: integer(),
  expiresAt: integer('expires_at'),
  state: text(),
})

async function setUp() {
  const client = createClient({ url: ':memory:' })
  const [database, rest, errors] = [drizzle(client), libsqlStore(client), []]
  await rest.migrate()
  // Each gives Drizzle's lazy query itself, which runs every time that it is awaited.
  const store = {
    ...rest,
    find: (ids) => database.select().from(sessions).where(inArray(sessions.id, ids)),
    list: (identity) => database.select().from(sessions).where(eq(sessions.identity, identity)),
    insert: (row) => database.insert(sessions).values(row),
  }
  const app = createApp(store, { onError: (error) => errors.push(error) })
  return { client, app, errors, browser: browse([app], {}) }
}

test('a lazy query runs once', async () => {
  const { browser, errors } = await setUp()
  expect((await browser.post('/signIn?ann')).status).toBe(200)
  expect((await browser.get('/hasAuth')).status).toBe(200)
  expect(errors).toEqual([])
})

test("an error gives the database's words, and nothing of the row", async () => {
  const { client, app, browser, errors } = await setUp()
  await client.execute('DROP TABLE mhf_sessions')
  const headers = { 'user-agent': 'hidden-agent' }
  expect((await browser.post('/signIn?hidden-name', { headers })).status).toBe(503)
  await app.auth.sessions.list('hidden-name').catch((error) => errors.push(error))
  expect(errors).toHaveLength(2)
  for (const error of errors) {
    expect(error.message).toContain('no such table')
    expect(inspect(error, { depth: null, showHidden: true })).not.toMatch(
      /hidden-|csrf|[\da-f]{32}/,
    )
  }
})
