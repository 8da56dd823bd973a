import { Client } from '@planetscale/database'
import mysql from 'mysql2'
import { Client as Client1 } from 'planetscale1'
import { describe, expect, onTestFinished, test } from 'vitest'
import { mysql2Store } from '../../src/stores/mysql2.ts'
import { planetscaleStore } from '../../src/stores/planetscale.ts'
import { mariadb } from '../support/databases/mariadb.ts'
import { startPlanetScaleGateway } from '../support/gateways/planetscale.ts'
import { newRow, rejection, useBackend, useResource, watch, watchedFetch } from './backend.ts'
import { describeBehaviour, describeContract } from './suites/cases.ts'
import { describeErrors, expectDiscreetOutage } from './suites/errors.ts'
import { describeStore } from './suites/index.ts'
import { describeLostReplies } from './suites/lost-replies.ts'
import { describePlans } from './suites/plans.ts'
import { describeRaces } from './suites/races.ts'
import { describeSchema } from './suites/schema.ts'
import { describeUpdateRaces } from './suites/updates.ts'
import { testLifeInWorkerd } from './suites/workerd.ts'

describe.skipIf(mariadb.skip())('MariaDB', () => {
  const database = useResource(mariadb.start)

  describe('mysql2Store', () => {
    const backend = useBackend('mysql', database, (options, record) => {
      const pool = watch(mysql.createPool(database.url).promise(), 'query', ({ sql }) =>
        record(sql),
      )
      return { store: mysql2Store(pool, options), close: () => pool.end() }
    })
    describeStore(backend)
    describePlans(backend)
    describeRaces(backend)
    describeUpdateRaces(backend)
    describeLostReplies(
      backend,
      () => database.url,
      (url, table) => {
        const pool = mysql.createPool(url).promise()
        onTestFinished(() => pool.end())
        return mysql2Store(pool, { table })
      },
    )

    test('behind a long reader, migrate sends no DDL, which could queue for its metadata lock', async () => {
      const table = backend.newTable()
      await backend.open({ table }).store.migrate()
      const reader = mysql.createConnection(database.url).promise()
      onTestFinished(() => reader.end())
      await reader.query('BEGIN')
      await reader.query(`SELECT id FROM ${table}`)
      const { store, trips } = backend.open({ table })
      await store.migrate()
      expect(new Set(trips.map(({ sql }) => sql.split(' ')[0]))).toEqual(new Set(['SELECT']))
    })
  })

  describe('mysql2Store, on a callback pool with latin1 and other SQL modes', () => {
    const backend = useBackend('mysql', database, (options) => {
      const pool = mysql.createPool({
        uri: database.url,
        charset: 'latin1',
        flags: ['-FOUND_ROWS'],
      })
      pool.on('connection', (link) => link.query("SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'"))
      return { store: mysql2Store(pool, options), close: () => pool.promise().end() }
    })
    describeContract(backend)
  })

  describe.each(['matched', 'changed'])('planetscaleStore, counting %s rows', (affected) => {
    const started = useResource(async () => {
      const gateway = await startPlanetScaleGateway(database.url, { affected })
      return { gateway, stop: gateway.stop }
    })
    const usePlanetScale = (Driver) =>
      useBackend('mysql', database, (options, record) => {
        const fetch = watchedFetch(({ query }) => record(query))
        return { store: planetscaleStore(new Driver({ url: started.gateway.url, fetch }), options) }
      })

    describe.each([1, 2])('driver %i', (version) => {
      const Driver = version === 1 ? Client1 : Client
      const backend = usePlanetScale(Driver)
      describeContract(backend)

      // The longer suites run once for each driver and each way of counting.
      if ((version === 1) !== (affected === 'matched')) return
      describeBehaviour(backend)
      describeSchema(backend)
      describeErrors(backend)
      describeLostReplies(
        backend,
        () => started.gateway.url,
        (url, table) => planetscaleStore(new Driver({ url }), { table }),
      )
      testLifeInWorkerd(backend, () => ({
        STORE: `planetscale${version}`,
        URL: started.gateway.url,
      }))

      test('where DDL is refused the error names the command, and its SQL is enough', async () => {
        started.gateway.refusesDdl = true
        try {
          const { store } = backend.open({ table: backend.newTable() })
          const { message } = await rejection(store.insert(newRow()))
          expect(message).toMatch(/direct DDL is disabled.*npx hakkefuin schema --via mysql/)
          await backend.query(store.schema())
          await store.insert(newRow())
          expect(await store.list('ann')).toHaveLength(1)
        } finally {
          started.gateway.refusesDdl = false
        }
      })

      test('no error holds a wrong password', async () => {
        const url = started.gateway.url.replace(/:pscale\w+/, ':open-sesame')
        const error = await expectDiscreetOutage(
          planetscaleStore(new Driver({ url })).list('a'),
          'sesame',
        )
        expect(error.message).toContain('invalid auth credentials')
      })
    })

    test('the gateway counts rows that way, and refuses what only MariaDB has', async () => {
      const client = new Client({ url: started.gateway.url })
      const table = `gateway_${newRow().id}`
      await client.execute(`CREATE TABLE ${table} SELECT 1 AS n`)
      const { rowsAffected } = await client.execute(`UPDATE ${table} SET n = 1`)
      const { message } = await rejection(client.execute(`DELETE FROM ${table} RETURNING n`))
      await client.execute(`DROP TABLE ${table}`)
      expect(rowsAffected).toBe(affected === 'matched' ? 1 : 0)
      expect(message).toContain('syntax error')
    })
  })
})
