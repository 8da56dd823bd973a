import pg from 'pg'
import { describe, expect, onTestFinished, test } from 'vitest'
import { storeContract } from '../../../src/testing/index.ts'
import { times } from '../../behaviour/site.ts'
import { cli, useEmptyFolder } from '../../cli/harness.ts'
import { pgbouncer } from '../../support/databases/pgbouncer.ts'
import { postgres } from '../../support/databases/postgres.ts'
import { newRow, rejection, useResource } from '../backend.ts'
import { opened } from './harness.ts'

describe.skipIf(postgres.skip({ own: true }) || pgbouncer.skip())('through PgBouncer', () => {
  const database = useResource(() => postgres.start({ own: true }))
  const pooler = useResource(() => pgbouncer.start(database.url))
  const open = (query, more = {}) => opened({ dsn: `${pooler.url}?${query}`, ...more })
  useEmptyFolder()

  test('stores in two schemas share its connections, and each keeps to its own', async () => {
    await database.query('CREATE SCHEMA one; CREATE SCHEMA two')
    const stores = [await open('pgbouncer=true&schema=one'), await open('schema=two')]
    await times(20, (n) => stores[n % 2].insert(newRow({ identity: `user${n % 2}` })))
    const countIn = (schema) =>
      database.query(`SELECT identity, count(*)::int FROM ${schema}.mhf_sessions GROUP BY 1`)
    expect(await countIn('one')).toEqual([{ identity: 'user0', count: 10 }])
    expect(await countIn('two')).toEqual([{ identity: 'user1', count: 10 }])
    for (const { run } of storeContract(() => stores[0])) await run()
  })

  test("the command in a store's error prints the SQL for its schema", async () => {
    await database.query('CREATE SCHEMA auth')
    const store = await open('schema=auth', { autoMigrate: false })
    const [, line] = (await rejection(store.list('ann'))).message.match(/"npx hakkefuin (.*)"/)
    const env = { DATABASE_URL: `${pooler.url}?schema=auth` }
    await database.query((await cli(line.split(' '), env)).out)
    await store.insert(newRow())
    expect(await cli(['revoke', 'ann'], env)).toMatchObject({
      out: 'Revoked 1 session.\n',
      err: expect.stringContaining('/postgres, schema auth'),
    })
  })

  test('with pgbouncer=true, statement_timeout ends the wait for a statement', async () => {
    await (await open('')).migrate()
    const holder = new pg.Client(database.url)
    onTestFinished(() => holder.end())
    await holder.connect()
    await holder.query('BEGIN; LOCK mhf_sessions')
    const store = await open('pgbouncer=true&statement_timeout=50')
    expect((await rejection(store.list('ann'))).message).toContain('timeout')
    await holder.query('COMMIT')
    expect(await (await open('pgbouncer=true&statement_timeout=60000')).list('ann')).toEqual([])
  })

  test.each(['statement_timeout=5000', 'options=-c%20work_mem%3D8MB'])(
    'where it refuses %s, the error says what to change',
    async (query) => {
      const { message } = await rejection((await open(query)).migrate())
      expect(message).toMatch(/unsupported startup parameter.*pgbouncer=true/)
      expect(message).not.toContain('hakkefuin schema')
    },
  )
})
