import { randomBytes } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { eventually } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { running } from '../example.ts'
import { follow, isAt, load, lock, shows, signedInPage, unlock } from '../steps.ts'
import {
  act,
  ask,
  cookieOf,
  credentialsOfAnn,
  PAGE_LOAD,
  pageOfAnn,
  post,
  roundTrips,
  spoilToken,
  verdictIs,
} from './steps.ts'

export function cacheTests(example) {
  describe('in the isolate', () => {
    const site = running(() => example.start({ CACHE: 'isolate' }))

    test('a lock made in a route handler is seen by the next page', async () => {
      const headers = await credentialsOfAnn(site)
      const get = (path) => ask(site, path, { ...PAGE_LOAD, cookie: headers.cookie })
      await (await get('/other')).text()
      expect(await roundTrips(site, async () => (await get('/other')).text())).toBe(0)
      expect((await ask(site, '/auth/lock', headers, { method: 'POST' })).status).toBe(200)
      expect((await get('/other')).headers.get('location')).toMatch(/^\/lock/)
    })

    describe('onEvent hears of a refusal', () => refusalTests(site))
  })

  describe('in a cookie, with the proxy in a process of its own', () => {
    const shared = { CACHE: 'cookie', SESSION_SECRET: randomBytes(32).toString('base64url') }
    const pages = running(() => example.start({ ...shared, BEHIND_PROXY: '1' }))
    const site = running(() =>
      example.start({ ...shared, DATABASE_URL: pages.database.url, PAGES_AT: pages.origin }),
    )

    test('onError hears of pages that no proxy has seen', async () => {
      await (await ask(pages, '/other', { ...PAGE_LOAD, cookie: 'clg=any' })).text()
      await eventually(pages.output).toContain('No page has come through proxy()')
    })

    test("the proxy's lookup spares the page's, and later pages cost none", async () => {
      // A path that makes no check, and so leaves every cache empty.
      const page = await pageOfAnn(site, '/auth/none')
      const first = async () => {
        await load(page, `${site.origin}/other`)
        await shows(page, 'Another page for ann')
      }
      expect(await roundTrips(pages, first)).toBe(1)
      const later = async () => {
        await follow(page, 'Home', '/')
        await shows(page, 'Signed in as ann')
        await first()
      }
      expect(await roundTrips(pages, later)).toBe(0)
    })

    test("the user's own lock and sign-out hold at once", async () => {
      const page = await signedInPage(site.origin)
      const opens = async (path) => {
        const tab = await page.context().newPage()
        await tab.goto(`${site.origin}/other`)
        await isAt(tab, path)
      }
      await opens('/other')
      expect(await cookieOf(page, 'clg_cache')).toBeTruthy()
      await lock(page)
      await opens('/lock')
      await unlock(page)
      await shows(page, 'Signed in as ann')
      await opens('/other')
      await press(page, 'Sign out')
      await isAt(page, '/login')
      await opens('/login')
    })

    test('an action renders its page again, from the row as the action left it', async () => {
      const page = await pageOfAnn(site, '/trap')
      await act(page, 'guard revoke')
      await verdictIs(page, 'revoked')
    })

    describe('onEvent hears of a refusal', () => refusalTests(site, pages))
  })
}

function refusalTests(site, pages = site) {
  /** The reasons that any process was told during `work`. A sign-in marks the end of its log. */
  async function refusalsDuring(work) {
    const servers = [...new Set([site, pages])]
    const from = servers.map(({ output }) => output().length)
    const log = () => servers.map(({ output }, place) => output().slice(from[place])).join('')
    await work()
    await credentialsOfAnn(site)
    await eventually(log).toContain('Event: signIn')
    return [...log().matchAll(/Event: refused (\w+)/g)].map(([, reason]) => reason)
  }

  test.each([
    ['a page', '/', PAGE_LOAD],
    ['a route handler behind the proxy', '/trap/route', {}],
  ])('once from %s', async (_, path, headers) => {
    const credentials = await credentialsOfAnn(site)
    await ask(site, '/auth/sign-out', credentials, { method: 'POST' })
    const get = async () => (await ask(site, path, { ...headers, ...credentials })).text()
    expect(await refusalsDuring(get)).toEqual(['revoked'])
  })

  test('once from an action', async () => {
    const page = await pageOfAnn(site, '/trap')
    await spoilToken(page)
    const run = async () => {
      await act(page, 'show')
      await shows(page, 'Caught refused.')
    }
    expect(await refusalsDuring(run)).toEqual(['token_mismatch'])
  })

  test('never from an action that hands its token to the guard', async () => {
    const page = await pageOfAnn(site, '/account')
    const run = async () => expect((await post(page, 'End other sessions')).status()).toBe(200)
    expect(await refusalsDuring(run)).toEqual([])
  })
}
