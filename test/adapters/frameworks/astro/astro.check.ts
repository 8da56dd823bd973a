import { once } from 'node:events'
import { request } from 'node:http'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createAgent } from '../../../../src/testing/index.ts'
import { inBrowser } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { pageFor } from '../../table/fixture.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import { saveNote, shows, signedInPage } from '../steps.ts'
import {
  commonTraps,
  duringOutage,
  expectUnavailable,
  PAGE_LOAD,
  post,
  ROTATING,
  SIGNED_OUT,
  signedIn,
  signInElsewhere,
  streamed,
  tableUser,
  untilRotationIsDue,
  withLookups,
  withNewCookie,
} from '../sveltekit-and-astro.ts'

const DROPPED = [
  'dropped',
  'dropped-then-redirect',
  'in-middleware',
  'page-dropped',
  'page-dropped-by-component',
  'page-returned-by-component',
]

const example = builtExample('astro')

sharedFlow(example.start)

describe('over HTTP', () => {
  const site = running(example.start)
  commonTraps(example, site, { savePath: '/', slips: DROPPED })
  describe('a refusal', () => refusals(site))
  inBrowser('a page in Chromium', () => pageActions(site))
  describe('a first use in a component', () => components(site))
  describe('a second run of the middleware', () => secondRun(site))
  describe('a host other than the localhost in request.url', () => host(site))
  describe('an action', () => actions(site))

  test("Astro's own cookies leave beside ours", async () => {
    const client = await signedIn(site)
    await withNewCookie(client, () => post(site, client, '/traps/update-then-redirect'))
    expect(client.cookies.own).toBe('kept')
  })

  test("the route cache does not keep a visitor's page", async () => {
    const client = await signedIn(site)
    expect(await (await client.get('/traps/cached')).text()).toContain('user=ann;')
    expect(await (await fetch(`${site.origin}/traps/cached`)).text()).toContain('user=undefined;')
  })
})

function components(site) {
  const load = (client) => client.get('/traps/components', PAGE_LOAD)

  test('costs one lookup, however many ask', async () => {
    const client = await signedIn(site)
    const page = await withLookups(site, 1, () => load(client))
    expect(page.match(/user=ann;/g)).toHaveLength(2)
  })

  test('rotates the cookie, and saves the token with no warning', async () => {
    const rotating = await example.start(ROTATING)
    onTestFinished(rotating.stop)
    const stranger = createAgent(fetch, { origin: rotating.origin })
    const page = await (await load(stranger)).text()
    expect(page).toContain(`value="${stranger.token}"`)
    expect(stranger.cookies).toHaveProperty('_mhf_csrf')

    const client = await signedIn(rotating)
    await untilRotationIsDue()
    const response = await withNewCookie(client, () => load(client))
    expect(response.headers.get('cache-control')).toContain('no-store')
    expect(rotating.output()).not.toContain('HakkefuinError')
  })

  test('makes an outage a 503, and not half a page', async () => {
    const client = await signedIn(site)
    expectUnavailable(await duringOutage(site, () => load(client)))
  })

  test("loses no cookie of the page's when it throws in mid-stream", async () => {
    const client = await signedIn(site)
    const response = await withNewCookie(client, () => streamed(client, '?update&throw'))
    await expect(response.text()).rejects.toThrow()
  })
}

function secondRun(site) {
  test('for a rewrite costs no second lookup', async () => {
    const client = await signedIn(site)
    const page = await withLookups(site, 1, () => client.get('/traps/check-then-rewrite'))
    expect(page).toContain('Another page for ann')
  })

  test.each([
    ['rewrite', 200, 'Another page for ann'],
    ['missing', 404, 'user=ann;'],
    ['throw', 500, 'Our own 500'],
  ])('after an update and a %s sends each cookie once', async (ending, status, text) => {
    const client = await signedIn(site)
    const send = () => post(site, client, `/traps/update-then-${ending}`)
    const response = await withNewCookie(client, send)
    expect(response.status).toBe(status)
    expect(await response.text()).toContain(text)
    const names = response.headers.getSetCookie().map((cookie) => cookie.split('=')[0])
    expect(names).toEqual([...new Set(names)])
  })

  test.each([
    ['/traps/missing', 'user=ann;'],
    ['/no-such-page', 'user=ann;'],
    ['/traps/throw', 'Our own 500'],
  ])('keeps the error page of %s from shared caches', async (path, text) => {
    const response = await (await signedIn(site)).get(path, PAGE_LOAD)
    expect(await response.text()).toContain(text)
    expect(response.headers.get('cache-control')).toContain('no-store')
  })
}

function host(site) {
  // fetch does not let Host be set. The connection is to the example, on loopback.
  async function signIn(origin) {
    const headers = { host: 'app.example', origin, 'content-type': 'application/json' }
    const sent = request(`${site.origin}/traps/sign-in`, { method: 'POST', headers }).end('{}')
    const [response] = await once(sent, 'response')
    return response.resume()
  }

  test('gets Secure, prefixed cookies', async () => {
    const { statusCode, headers } = await signIn('https://app.example')
    expect(statusCode).toBe(200)
    expect(headers['set-cookie']).toContainEqual(expect.stringMatching(/^__Host-clg=.*; Secure/))
  })

  test('does not take localhost for its own origin', async () => {
    expect((await signIn(site.origin.replace('127.0.0.1', 'localhost'))).statusCode).toBe(403)
  })
}

function actions(site) {
  const call = (client, path, token = client.token) =>
    post(site, client, path, { form: { mhf_csrf_token: token } })

  test.each(['/_actions/update', '/other?_action=update'])(
    'at %s needs the token, and keeps its cookies',
    async (path) => {
      const client = await signedIn(site)
      expect((await call(client, path, 'wrong')).ok).toBe(false)
      expect((await withNewCookie(client, () => call(client, path))).status).toBe(200)
    },
  )

  test("gives no answer if it drops a guard's refusal", async () => {
    const stranger = createAgent(fetch, { origin: site.origin })
    const response = await post(site, stranger, '/_actions/dropped', { json: {} })
    expect([response.status, await response.text()]).toEqual([500, 'Internal Server Error'])
  })

  test('gives a 503 in an outage', async () => {
    const client = await signedIn(site)
    expectUnavailable(await duringOutage(site, () => call(client, '/_actions/update')))
  })
}

function refusals(site) {
  test.each([
    ['redirect', 302],
    ['rewrite', 200],
    ['page', 200],
    ['in', 200],
  ])('that the page looked at is its own to answer: %s', async (answer, status) => {
    const { send, errors } = await tableUser(site)
    const response = await send(`own/${answer}`, SIGNED_OUT)
    expect([response.status, await errors()]).toEqual([status, []])
  })

  test('in a component that runs after the headers have left cuts the page short', async () => {
    const { send, errors } = await tableUser(site)
    const response = await send('slips/page-late-component', SIGNED_OUT)
    await fetch(`${site.origin}/traps/open`)
    expect(await response.text().catch(() => '')).not.toContain(pageFor(''))
    expect(await errors()).toEqual([expect.stringContaining('A guard refused in a component')])
  })
}

function pageActions(site) {
  test('calls an action with the token', async () => {
    const page = await signedInPage(site.origin)
    await saveNote(page, 'Buy milk')
    await page.waitForLoadState()
    await press(page, 'Clear')
    await page.getByText('Buy milk').waitFor({ state: 'detached' })
  })

  test("shows a stale tab's refusal, of an action and of a form", async () => {
    const page = await signedInPage(site.origin)
    await signInElsewhere(page, 'Theirs')
    await press(page, 'Clear')
    await shows(page, 'This page is out of date')
    await press(page, 'Save')
    await page.getByRole('link', { name: 'Continue' }).click()
    await shows(page, 'Theirs')
  })
}
