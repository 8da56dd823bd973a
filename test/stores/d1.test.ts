import { describe, expect, test } from 'vitest'
import { d1Store } from '../../src/stores/d1.ts'
import { storeContract } from '../../src/testing/index.ts'
import { behaviourCases } from '../behaviour/index.ts'
import { bundle, startWorker } from '../support/runtimes.ts'
import { useBackend, useResource, WORKER } from './backend.ts'
import { describeErrors } from './suites/errors.ts'
import { describeSchema } from './suites/schema.ts'
import { testLifeInWorkerd } from './suites/workerd.ts'

describe('d1Store in miniflare', () => {
  const database = useResource(async () => {
    const worker = await startWorker(await bundle(WORKER), {
      bindings: { STORE: 'd1', TABLE: 'sessions' },
    })
    const binding = await worker.miniflare.getD1Database('DB')
    return { ...worker, binding, query: async (sql) => (await binding.prepare(sql).all()).results }
  })
  const backend = useBackend('sqlite', database, (options, record) => {
    const counted = {
      prepare(sql) {
        record(sql)
        return database.binding.prepare(sql)
      },
      batch: (statements) => database.binding.batch(statements),
    }
    return { store: d1Store(counted, options) }
  })

  describe.each([
    ['contract', storeContract(() => {})],
    ['behaviour', behaviourCases],
  ])('%s, inside workerd', (_, cases) => {
    test.each(cases.map(({ name }) => name))('%s', async (name) => {
      const response = await fetch(`${database.origin}/case`, { method: 'POST', body: name })
      expect(await response.text()).toBe('passed')
    })
  })

  describeSchema(backend)
  describeErrors(backend)
  testLifeInWorkerd(backend, () => ({ STORE: 'd1' }))
})
