// extras.json has a vault, single-use rows with their tokens and cookie, and the cookie cache. It
// never changes.
import { beforeEach, expect, test } from 'vitest'
import { cookieCache } from '../../../src/extras/cookie-cache/index.ts'
import { once } from '../../../src/extras/once/index.ts'
import { vault } from '../../../src/extras/vault/index.ts'
import saved from './extras.json' with { type: 'json' }
import { siteOf } from './sample.ts'

let site
const get = async (action) => (await site.send(saved.cookies, action)).value

beforeEach(async () => {
  site = await siteOf(saved, { cache: cookieCache('30s') })
})

test('the cache cookie opens its session', async () => {
  expect([(await get()).data.identity, site.trips]).toEqual(['änn 🦊', []])
})

test('the vault opens', async () => {
  expect(await get((visitor) => vault(visitor).get())).toEqual({ refresh: 'é' })
})

test('single-use values keep their tries, their browser and their identity', async () => {
  const peek = (visitor) => once(visitor).peek('code', saved.bound)
  expect(await get(peek)).toEqual({ value: { n: 1 }, attemptsLeft: 4 })
  await site.auth.sessions.revokeAll('änn 🦊')
  expect(await get(peek)).toBe(null)
  expect(await once(site.auth).take('link', saved.open)).toEqual({ n: 2 })
})
