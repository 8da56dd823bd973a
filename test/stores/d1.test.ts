import { describe, expect, test } from 'vitest'
import { d1Store } from '../../src/stores/d1.ts'
import { bundle, startWorker } from '../support/runtimes.ts'
import { newRow, rejection, useBackend, useResource, WORKER } from './backend.ts'
import { describeCasesInside } from './suites/cases.ts'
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

  describeCasesInside('workerd', () => database.origin)
  describeSchema(backend)
  describeErrors(backend)
  testLifeInWorkerd(backend, () => ({ STORE: 'd1' }))

  describe.each([
    ['before', 'D1_ERROR: D1 DB reset because its code was updated.'],
    ['after', 'D1_ERROR: Network connection lost.'],
  ])('when a write fails %s it runs, with "%s"', (when, message) => {
    /** A store with one row, whose next `count` writes fail. */
    async function interrupted(count) {
      let left = 0
      const flaky = (statement) => ({
        bind: (...values) => flaky(statement.bind(...values)),
        raw: () => statement.raw(),
        async run() {
          if (left-- <= 0) return statement.run()
          if (when === 'after') await statement.run()
          throw new Error(message)
        },
      })
      const [table, row] = [backend.newTable(), newRow()]
      await backend.open({ table }).store.insert(row)
      left = count
      const binding = { prepare: (sql) => flaky(database.binding.prepare(sql)) }
      return { store: d1Store(binding, { table }), row }
    }

    test.each([
      ['remove', (store, row) => store.remove([row.id])],
      ['removeAll', (store) => store.removeAll('ann')],
      ['removeExpired', (store) => store.removeExpired(1000, 10)],
    ])('%s is tried again', async (_, remove) => {
      const { store, row } = await interrupted(2)
      await remove(store, row)
      expect(await store.list('ann')).toEqual([])
    })

    test('an insert makes one row, and a taken id is still refused', async () => {
      const [{ store }, row] = [await interrupted(1), newRow({ identity: 'bob' })]
      await store.insert(row)
      expect(await store.list('bob')).toEqual([row])
      const taken = await interrupted(1)
      const rival = { ...taken.row, state: '{"by":"another"}' }
      expect((await rejection(taken.store.insert(rival))).message).toContain('UNIQUE')
    })

    test('a replace fails, and is not taken for a lost race', async () => {
      const { store, row } = await interrupted(1)
      expect((await rejection(store.replace({ ...row, revision: 1 }))).message).toContain(message)
    })

    test('the tries come to an end', async () => {
      const { store } = await interrupted(Infinity)
      expect((await rejection(store.removeAll('ann'))).code).toBe('store_unavailable')
    })
  })
})
