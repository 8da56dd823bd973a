import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { createAgent } from '../../../../src/testing/index.ts'
import { guardTable } from '../../table/cases.ts'
import { navigatesByScript, PAGE_LOAD, signedIn } from '../client-routers.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import { checksSessions, keepsCookies, servesJsonRoutes } from '../traps.ts'

const example = builtExample('nuxt', { env: { NUXT_TELEMETRY_DISABLED: '1' } })

const TABLE = {
  slips: ['not-awaited', 'swallowed', 'sent-directly', 'in-an-inner-call'],
  // requireAuth checks at once, so there is no guard to return.
  without: ['set-up'],
}

sharedFlow(example.start)

describe('beside the flow', () => {
  const site = running(example.start)
  const signIn = () => signedIn(site)

  guardTable(site, TABLE)

  describe('server routes', () => {
    checksSessions(site, signIn)
    keepsCookies(signIn)
    servesJsonRoutes(site, signIn)
  })

  describe("with Nitro's imitation of Node, as on other hosts", () => {
    const hosted = (request) =>
      fetch(new Request(request.url.replace(site.origin, '$&/hosted'), request))
    guardTable(Object.assign(Object.create(site), { fetch: hosted }), TABLE)
    checksSessions(site, () => signedIn(site, hosted))
    keepsCookies(() => signedIn(site, hosted))
  })

  describe('the guard', () => guard(site, signIn))
  describe('a call in the same process', () => innerCalls(site, signIn))
  describe("Nitro's cache", () => caching(site, signIn))
  navigatesByScript(site)
})

function guard(site, signIn) {
  const stranger = () => createAgent(fetch, { origin: site.origin })

  test('in server middleware, it keeps a page from being rendered', async () => {
    const refused = await stranger().get('/traps/area?a=1', PAGE_LOAD)
    expect(refused.headers.get('location')).toBe('/login?next=%2Ftraps%2Farea%3Fa%3D1')
    expect(await (await (await signIn()).get('/traps/area', PAGE_LOAD)).text()).toContain('Private')
  })

  test('there it misses another spelling of the path, as the docs warn', async () => {
    expect(await (await stranger().get('/TRAPS/area', PAGE_LOAD)).text()).toContain('Private')
  })

  test('its JSON is that of every other guard', async () => {
    const response = await stranger().get('/api/me')
    expect(await response.json()).toEqual({ result: 0, code: 401, reason: 'no_session' })
  })

  test('without an event it throws', async () => {
    const response = await stranger().get('/traps/run/no-event')
    expect(response.status).toBe(500)
    await expect.poll(site.output).toContain("Pass the handler's event")
  })

  test("it finds a form's token before and after the handler has read the body", async () => {
    const ann = await signIn()
    const form = { a: '1', mhf_csrf_token: ann.token }
    ann.token = undefined
    expect(await (await ann.post('/traps/run/read-after', { form })).json()).toEqual(form)
    ann.token = undefined
    expect(await (await ann.post('/traps/portable', { form })).json()).toEqual({ user: 'ann' })
  })

  test("Nuxt's error page is private behind it", async () => {
    const response = await (await signIn()).get('/traps/run/missing', PAGE_LOAD)
    expect(response.status).toBe(404)
    expect(response.headers.get('cache-control')).toBe('private, no-store')
  })
}

function innerCalls(site, signIn) {
  const inner = async (client, query, method = 'GET') =>
    (await client.fetch(`/traps/run/inner?${new URLSearchParams(query)}`, { method })).json()

  test("useFetch shares the page's lookup, but not with another instance", async () => {
    const ann = await signIn()
    const before = site.database.roundTrips
    const page = await (await ann.get('/traps/many', PAGE_LOAD)).text()
    expect(page).toContain('Seen by ann, ann, nobody')
    expect(site.database.roundTrips - before).toBe(1)
  })

  test('its refusal is an error to the caller, and never a redirect', async () => {
    const response = await fetch(`${site.origin}/traps/run/inner?path=/me`)
    expect(await response.json()).toMatchObject({ status: 401 })
  })

  test("what another instance lets through makes the caller's response private", async () => {
    const answer = await fetch(
      `${site.origin}/table/control?command=signIn&at=secret&identity=root`,
    )
    const { cookie } = await answer.json()
    const response = await fetch(`${site.origin}/traps/run/other-instance`, { headers: { cookie } })
    expect(await response.text()).toContain('root')
    expect(response.headers.get('cache-control')).toBe('private, no-store')
  })

  test('a plain $fetch is a stranger', async () => {
    expect(await (await (await signIn()).get('/traps/run/plain')).json()).toEqual({ status: 401 })
  })

  test('with cookies of its own, it is judged by those', async () => {
    expect(await inner(await signIn(), { path: '/me', cookie: 'a=1' })).toMatchObject({
      status: 401,
    })
  })

  test('a post leans on the CSRF check of a post, and not on a GET', async () => {
    const ann = await signIn()
    const query = { path: '/me', method: 'POST' }
    expect(await inner(ann, query)).toMatchObject({ status: 403 })
    expect(await inner(ann, query, 'POST')).toMatchObject({ status: 200 })
  })

  test('a change that it makes reaches the browser', async () => {
    const ann = await signIn()
    const before = ann.cookies.clg
    await inner(ann, { path: '/update/redirect', method: 'POST' }, 'POST')
    expect(ann.cookies.clg).not.toBe(before)
    expect((await ann.post('/me')).status).toBe(200)
  })
}

function caching(site, signIn) {
  test.each(['/traps/cached', '/traps/cached-page'])('%s keeps no user', async (path) => {
    const from = site.output().length
    await (await signIn()).get(path, PAGE_LOAD)
    expect(await (await fetch(site.origin + path, PAGE_LOAD)).text()).not.toMatch(/\bann\b/)
    await expect.poll(() => site.output().slice(from)).toContain('A cached route has no visitor')
  })

  test('a prerendered page is built with no secret, and for nobody', () => {
    const page = join(example.folder, '.output/public/traps/prerendered/index.html')
    expect(readFileSync(page, 'utf8')).toContain('Seen by nobody')
    expect(existsSync(join(example.folder, 'sessions.db'))).toBe(false)
  })
}
