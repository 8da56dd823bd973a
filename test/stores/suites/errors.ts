import { inspect } from 'node:util'
import { describe, expect, test } from 'vitest'
import { newRow, rejection } from '../backend.ts'

/** Expects an outage that shows none of `secrets` anywhere, as text or as hex, and gives it. */
export async function expectDiscreetOutage(promise, ...secrets) {
  const error = await rejection(promise)
  expect(error.code).toBe('store_unavailable')
  const shown = inspect(error, { depth: null, showHidden: true }).toLowerCase()
  for (const secret of secrets) {
    expect(shown).not.toContain(secret.toLowerCase())
    expect(shown).not.toContain(Buffer.from(secret).toString('hex'))
  }
  return error
}

export function describeErrors(backend) {
  describe('no error quotes a row', () => {
    const row = newRow({ identity: `o'"hidden-name`, state: '{"csrf":"hidden-token"}' })
    const secrets = [row.id, 'hidden-name', 'hidden-token']

    test('when its id is taken', async () => {
      const { store } = backend.open({ table: backend.newTable() })
      await store.insert(row)
      const error = await expectDiscreetOutage(store.insert(row), ...secrets)
      expect(error.message).toMatch(/unique|duplicate/i)
    })

    test.each([
      ['a column has the wrong type', 'INTEGER CHECK (state < 0)'],
      ['a constraint refuses it', "VARCHAR(99) CHECK (state = '')"],
    ])('when %s', async (_, type) => {
      const table = backend.newTable()
      await backend.query(
        `CREATE TABLE ${backend.quote(table)} (id TEXT, identity TEXT, revision INT, expires_at INT, state ${type})`,
      )
      await expectDiscreetOutage(backend.open({ table }).store.insert(row), ...secrets)
    })
  })
}
