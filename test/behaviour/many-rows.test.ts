// Identities with more rows than the behaviour suite can afford on every store.
import { createClient } from '@libsql/client'
import { describe, expect, test } from 'vitest'
import { openStore } from '../../src/stores/connect/index.ts'
import { libsqlStore } from '../../src/stores/libsql.ts'
import { memoryStore } from '../../src/testing/memory-store.ts'
import { DAY, methodsOf, Site } from './site.ts'
import { liveIds } from './steps.ts'

const ROWS = 1200
const stores = {
  'a store with pages': (store) => store,
  'a store without the optional methods': (store) => ({ ...store }),
}

describe.each(Object.keys(stores))('%s', (kind) => {
  /** A site where Ann has one device in use, and then ROWS sessions that never came back. */
  async function crowded(options) {
    const site = new Site(stores[kind](libsqlStore(createClient({ url: ':memory:' }))), {
      maxSessions: 2,
    })
    const phone = await site.signedIn()
    site.advance(DAY)
    await phone.get()
    const ids = [(await site.signedIn('ann', options)).id]
    const [row] = await site.rawStore.find(ids)
    while (ids.length < ROWS) {
      ids.push(ids.length.toString(16).padStart(32, '0'))
      await site.rawStore.insert({ ...row, id: ids.at(-1) })
    }
    return { site, phone, ids }
  }

  test('list gives the newest 1,000, oldest first', async () => {
    const { site, ids } = await crowded()
    expect(await liveIds(site)).toEqual(ids.slice(-1000))
  })

  test('expired rows hide no live one from the list', async () => {
    const { site, phone } = await crowded({ cookieTime: '1h' })
    site.advance(DAY)
    expect(await liveIds(site)).toEqual([phone.id])
  })

  test('update reaches every session, also those that list leaves out', async () => {
    const { site, phone } = await crowded()
    expect(await site.auth.sessions.update('ann', () => ({ role: 'user' }))).toBe(ROWS + 1)
    expect((await phone.get()).value.data.attributes).toEqual({ role: 'user' })
  })

  test.each([
    ['live', undefined],
    ['expired', { cookieTime: '1h' }],
  ])('one capped sign-in clears away %s rows, and spares the device in use', async (_, options) => {
    const { site, phone } = await crowded(options)
    site.advance(DAY)
    const newest = await site.signedIn()
    expect((await site.rawStore.list('ann')).map(({ id }) => id)).toEqual([phone.id, newest.id])
  })

  test('a request is served while an embedded database is purged', async () => {
    const { site, phone } = await crowded({ cookieTime: '1h' })
    site.advance(DAY)
    const order = []
    const arriving = new Promise((resolve) => setTimeout(resolve)).then(() => {
      order.push('request')
      return phone.result()
    })
    order.push(await site.auth.sessions.purge())
    expect([await arriving, order]).toEqual([1, ['request', ROWS]])
  })
})

test.each([
  ['libsqlStore', () => libsqlStore(createClient({ url: ':memory:' }))],
  ['openStore', () => openStore({ dsn: 'file::memory:' })],
  ['memoryStore', memoryStore],
])('a wrapper that spreads %s and changes how rows are kept is not bypassed', async (_, open) => {
  const inner = await open()
  expect(methodsOf(inner)).toContain('listLive')
  const flip = (row) => ({ ...row, state: [...row.state].reverse().join('') })
  const site = new Site(
    {
      ...inner,
      find: async (ids) => (await inner.find(ids)).map(flip),
      list: async (identity) => (await inner.list(identity)).map(flip),
      insert: (row) => inner.insert(flip(row)),
    },
    { maxSessions: 2 },
  )
  const ids = [(await site.signedIn()).id, (await site.signedIn()).id]
  expect([await liveIds(site), site.errors]).toEqual([ids, []])
})
