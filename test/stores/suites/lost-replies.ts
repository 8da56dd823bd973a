// A write lands, and its reply is lost with the connection.
import { describe, expect, onTestFinished, test } from 'vitest'
import { startLossyProxy } from '../../support/gateways/lossy.ts'
import { browse, createApp } from '../app.ts'
import { newRow } from '../backend.ts'

/** In SQL, in a script for Redis, or as a row that V8 has serialized for Deno KV. */
const WRITE = /INSERT INTO|UPDATE \S+ SET|HSET|"[\b]revision/

/**
 * `connect(url, table)` gives a store that reaches `target()` at that address. A driver that
 * `resends` the write must report success. Any other must report an outage, and never a lost race.
 */
export function describeLostReplies(backend, target, connect, { resends = false } = {}) {
  async function setUp() {
    const [proxy, table] = [await startLossyProxy(target()), backend.newTable()]
    onTestFinished(proxy.stop)
    const [store, direct] = [await connect(proxy.url, table), backend.open({ table }).store]
    await direct.migrate()
    /** Gives what `write` gives, or the code of its error. */
    async function losing(write, meanwhile = undefined) {
      proxy.loseReplyTo(WRITE, meanwhile)
      const outcome = await write().catch((error) => error.code)
      expect(proxy.lost).toBe(1)
      return outcome
    }
    return { store, direct, losing }
  }
  const or = (success) => (resends ? success : 'store_unavailable')

  describe('when the reply to a write is lost', () => {
    test('an insert makes one row', async () => {
      const [{ store, direct, losing }, row] = [await setUp(), newRow()]
      expect(await losing(() => store.insert(row))).toBe(or(undefined))
      expect(await direct.list('ann')).toEqual([row])
    })

    test('a replace is not taken for a lost race, though other writes follow it', async () => {
      const [{ store, direct, losing }, row] = [await setUp(), newRow()]
      await direct.insert(row)
      async function writeMore() {
        for (let revision = 2; revision <= 12; revision++)
          await direct.replace({ ...row, revision })
      }
      expect(await losing(() => store.replace({ ...row, revision: 1 }), writeMore)).toBe(or(true))
      expect(await direct.list('ann')).toEqual([{ ...row, revision: 12 }])
    })

    test('an update that takes 1 from 10 leaves 9', async () => {
      const { store, direct, losing } = await setUp()
      const [lossy, steady] = [createApp(store), createApp(direct)]
      await browse([steady], {}).post('/signIn?ann')
      await steady.auth.sessions.update('ann', () => ({ left: 10 }))
      const spend = () => lossy.auth.sessions.update('ann', ({ left }) => ({ left: left - 1 }))
      expect(await losing(spend)).toBe(or(1))
      expect(await steady.auth.sessions.list('ann')).toMatchObject([{ attributes: { left: 9 } }])
    })
  })
}
