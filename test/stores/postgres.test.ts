import { builtinModules } from 'node:module'
import { join } from 'node:path'
import { neon, neonConfig } from '@neondatabase/serverless'
import pg from 'pg'
import { describe, expect, onTestFinished, test } from 'vitest'
import { neonStore } from '../../src/stores/neon.ts'
import { pgStore } from '../../src/stores/pg.ts'
import { postgres } from '../support/databases/postgres.ts'
import { freePort } from '../support/databases/server.ts'
import { NEON_PASSWORD, startNeonGateway } from '../support/gateways/neon.ts'
import { bundle, startWorker } from '../support/runtimes.ts'
import { rejection, useBackend, useResource, watch, watchedFetch } from './backend.ts'
import { describeContract } from './suites/cases.ts'
import { expectDiscreetOutage } from './suites/errors.ts'
import { describeExtraRaces } from './suites/extras.ts'
import { describeStore } from './suites/index.ts'
import { describeLostReplies } from './suites/lost-replies.ts'
import { describePlans } from './suites/plans.ts'
import { describeRaces } from './suites/races.ts'
import { describeUpdateRaces } from './suites/updates.ts'
import { testLifeInWorkerd } from './suites/workerd.ts'

/** pg needs nodejs_compat, and asks for Node's modules with `require`. */
async function startHyperdriveWorker(bindings, databaseUrl) {
  const script = await bundle(join(import.meta.dirname, 'hyperdrive-worker.ts'), {
    external: [...builtinModules, 'node:*', 'cloudflare:*'],
    banner: { js: 'const require = (name) => process.getBuiltinModule(name)' },
  })
  // The binding insists on a password, even for a server that asks for none.
  const url = new URL(databaseUrl)
  url.password ||= 'unused'
  return startWorker(script, {
    bindings,
    compatibilityDate: '2026-03-01',
    compatibilityFlags: ['nodejs_compat'],
    hyperdrives: { HYPERDRIVE: url.href },
  })
}

describe.skipIf(postgres.skip())('PostgreSQL', () => {
  const database = useResource(postgres.start)

  const usePg = (settings) =>
    useBackend('pg', database, (options, record) => {
      const pool = new pg.Pool({ connectionString: database.url, options: settings })
      watch(pool, 'query', ({ text, values }) => record(text, values))
      return { store: pgStore(pool, options), close: () => pool.end() }
    })

  describe('pgStore', () => {
    const backend = usePg()
    describeStore(backend)
    describePlans(backend)
    describeRaces(backend)
    describeUpdateRaces(backend)
    describeExtraRaces(backend, () => database.url)
    describeLostReplies(
      backend,
      () => database.url,
      (connectionString, table) => {
        const pool = new pg.Pool({ connectionString }).on('error', () => {})
        onTestFinished(() => pool.end())
        return pgStore(pool, { table })
      },
    )
  })

  describe("pgStore, through miniflare's Hyperdrive binding", () => {
    const backend = usePg()
    testLifeInWorkerd(
      backend,
      () => ({}),
      (env) => startHyperdriveWorker(env, database.url),
    )

    test('no statement takes an advisory lock, which Hyperdrive does not support', async () => {
      const { store, trips } = backend.open({ table: backend.newTable() })
      await store.migrate()
      expect(trips.map(({ sql }) => sql).join()).toContain('CREATE TABLE')
      expect(trips.map(({ sql }) => sql).join()).not.toContain('advisory')
    })
  })

  describe('pgStore, where transactions are serializable by default', () => {
    describeContract(usePg('-c default_transaction_isolation=serializable'))
  })

  describe('pgStore, where DDL is refused', () => {
    const backend = usePg('-c default_transaction_read_only=on')

    test('the error names the command', async () => {
      const { message } = await rejection(
        backend.open({ table: backend.newTable() }).store.list('a'),
      )
      expect(message).toMatch(/cannot execute CREATE TABLE.*npx hakkefuin schema --via pg/)
    })
  })

  describe('neonStore', () => {
    const gateway = useResource(async () => {
      const started = await startNeonGateway(database.url)
      neonConfig.fetchEndpoint = started.endpoint
      return started
    })
    // The driver has one fetch for all its clients, so each names itself in its options.
    neonConfig.fetchFunction = (url, { record = () => {}, detour = url, ...init }) =>
      watchedFetch(({ query, params }) => record(query, params))(detour, init)
    const backend = useBackend('pg', database, (options, record) => ({
      store: neonStore(neon(gateway.url, { fetchOptions: { record } }), options),
    }))

    describeStore(backend)
    describeLostReplies(
      backend,
      () => gateway.endpoint,
      (detour, table) => neonStore(neon(gateway.url, { fetchOptions: { detour } }), { table }),
    )
    testLifeInWorkerd(backend, () => ({
      STORE: 'neon',
      URL: gateway.url,
      ENDPOINT: gateway.endpoint,
    }))

    test.each([
      'postgres://app:open-sesame@127.0.0.1/app',
      'postgres://app:open sesame@127.0.0.1:port/app',
      'app:open-sesame@127.0.0.1/app',
    ])('no error holds the password in %s', async (url) => {
      await expectDiscreetOutage(neonStore(neon(url)).list('ann'), 'sesame')
    })

    test('a service that is down gives the cause', async () => {
      neonConfig.fetchEndpoint = `http://127.0.0.1:${await freePort()}/sql`
      onTestFinished(() => {
        neonConfig.fetchEndpoint = gateway.endpoint
      })
      const error = await expectDiscreetOutage(
        neonStore(neon(gateway.url)).list('a'),
        NEON_PASSWORD,
      )
      expect(error.message).toContain('ECONNREFUSED')
    })
  })
})
