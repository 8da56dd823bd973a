import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { eventually } from '../../../examples/browser/fixture.ts'
import { follow, isAt, load, saveNote, shows } from '../steps.ts'
import {
  ask,
  cookieHeaderOf,
  cookieOf,
  cookiesSetBy,
  credentialsOfAnn,
  heldAction,
  PAGE_LOAD,
  pageOfAnn,
  SKIPS_PROXY,
  verdictIs,
} from './steps.ts'

const USES = [
  ['a page load', (page) => page.reload()],
  ["one of Next's own navigations", (page) => follow(page, 'Other page', '/other')],
  ['an action that redirects', (page) => saveNote(page, 'Rotated.')],
  ['a route handler', (page) => page.evaluate(() => fetch('/api/me').then(() => {}))],
]

export function rotationTests(site) {
  const alarms = () => site.output().split('reuse').length - 1

  async function expectSignedIn(page, alarmsBefore) {
    const tab = await page.context().newPage()
    await load(tab, `${site.origin}/trap`)
    await verdictIs(tab, '200 ann')
    expect(alarms()).toBe(alarmsBefore)
  }

  test.each(USES)('%s replaces the cookie, and signs nobody out', async (_, use) => {
    const page = await pageOfAnn(site, '/')
    const [cookie, before] = [await cookieOf(page, 'clg'), alarms()]
    await use(page)
    expect(await cookieOf(page, 'clg')).not.toBe(cookie)
    await expectSignedIn(page, before)
  })

  test.each([
    ['a page', '/', PAGE_LOAD],
    ['a page that skips the proxy', '/', { ...PAGE_LOAD, ...SKIPS_PROXY }],
    ['a page that claims to be relayed', '/', { ...PAGE_LOAD, 'x-action-redirect': '/;push' }],
    ['a route handler', '/api/me', PAGE_LOAD],
  ])(
    'a copied cookie, shown to %s, ends the session and raises the alarm',
    async (_, path, headers) => {
      const page = await pageOfAnn(site, '/')
      const [cookie, before] = [await cookieHeaderOf(page), alarms()]
      await follow(page, 'Other page', '/other')
      await follow(page, 'Home', '/')
      await shows(page, 'Signed in as ann')

      const response = await ask(site, path, { ...headers, cookie })
      expect(response.headers.get('location')).toMatch(/^\/login/)
      await eventually(alarms).toBe(before + 1)
      await page.reload()
      await isAt(page, '/login')
    },
  )

  test('a thief who moves first is found out when the owner comes back', async () => {
    const page = await pageOfAnn(site, '/')
    const before = alarms()
    let cookie = await cookieHeaderOf(page)
    for (const _ of ['takes the next cookie', 'uses it']) {
      const { clg } = cookiesSetBy(await ask(site, '/', { ...PAGE_LOAD, cookie }))
      cookie = cookie.replace(/clg=[^;]+/, `clg=${clg}`)
    }
    await page.reload()
    await isAt(page, '/login')
    await eventually(alarms).toBe(before + 1)
    expect((await ask(site, '/api/me', { cookie })).status).toBe(401)
  })

  test('a static page that carries the new cookie is kept from caches', async () => {
    const { cookie } = await credentialsOfAnn(site)
    const response = await ask(site, '/trap/static', { ...PAGE_LOAD, cookie })
    expect(cookiesSetBy(response)).toHaveProperty('clg')
    expect(response.headers.get('cache-control')).toBe('private, no-store')
  })

  test("another server's page, whose cache rules replace ours, carries no cookie", async () => {
    const other = createServer((_, response) => {
      response.writeHead(200, { 'cache-control': 'public, max-age=60' }).end('Elsewhere')
    })
    await once(other.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => other.close().closeAllConnections())
    const { cookie } = await credentialsOfAnn(site)
    const path = `/own/elsewhere?port=${other.address().port}`
    const response = await ask(site, path, { ...PAGE_LOAD, cookie })
    expect(await response.text()).toBe('Elsewhere')
    expect([response.headers.get('cache-control'), cookiesSetBy(response)]).toEqual([
      'public, max-age=60',
      {},
    ])
  })

  test('a page whose response is lost signs nobody out', async () => {
    const page = await pageOfAnn(site, '/trap')
    const before = alarms()
    const lost = await ask(site, '/trap', { ...PAGE_LOAD, cookie: await cookieHeaderOf(page) })
    expect(cookiesSetBy(lost)).toHaveProperty('clg')
    expect(await lost.text()).toContain('Verdict: 200 ann')
    await expectSignedIn(page, before)
  })

  test.each(['guard /trap', 'guard refresh', 'guard /api/me'])(
    'nor does the action "%s", though Next has shown itself the new cookie',
    async (steps) => {
      const page = await pageOfAnn(site, '/trap')
      const before = alarms()
      const lost = await fetch(`${site.origin}/trap`, await heldAction(page, steps))
      expect(cookiesSetBy(lost)).toHaveProperty('clg')
      await lost.text()
      await expectSignedIn(page, before)
    },
  )
}
