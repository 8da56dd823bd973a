// The two overlays have the same routes under /traps, and both frameworks must treat them alike.
import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createAgent } from '../../../src/testing/index.ts'
import { press } from '../../examples/browser/steps.ts'
import { guardTable } from '../table/cases.ts'
import { pageFor } from '../table/fixture.ts'
import { running } from './example.ts'
import { CREDENTIALS, isAt, load, saveNote, shows, signedInClient, submitSignIn } from './steps.ts'
import { servesJsonRoutes } from './traps.ts'

export const PAGE_LOAD = { headers: { accept: 'text/html', 'sec-fetch-dest': 'document' } }
export const ROTATING = { ROTATE_EVERY: '2s', GRACE: '1s' }
const SLIPS = ['awaited', 'not-awaited', 'page-awaited', 'page-not-awaited']

// These servers run on their own clocks.
export const untilRotationIsDue = () => sleep(2100)
export const untilGraceHasPassed = () => sleep(1100)

export const authCookie = (client) => client.cookies.clg
export const post = (site, client, path, init = {}) =>
  client.post(path, { ...init, headers: { origin: site.origin, ...init.headers } })

/** Signed in, and with the token that goes with its session. */
export async function signedIn(site) {
  const client = await signedInClient(site.origin)
  await (await client.get('/')).text()
  return client
}

export async function expectSignedIn(client) {
  expect(await (await client.get('/auth/status')).json()).toMatchObject({ result: 1 })
}

/** Gives the answer to `send`, which must replace the auth cookie with one that works. */
export async function withNewCookie(client, send) {
  const before = authCookie(client)
  const response = await send()
  expect(authCookie(client)).not.toBe(before)
  await expectSignedIn(client)
  return response
}

export async function withLookups(site, count, send) {
  const before = site.database.roundTrips
  const text = await (await send()).text()
  expect(site.database.roundTrips - before).toBe(count)
  return text
}

export async function duringOutage(site, send) {
  site.database.down = true
  try {
    return await send()
  } finally {
    site.database.down = false
  }
}

export function expectUnavailable(response) {
  expect(response.status).toBe(503)
  expect(response.headers.get('retry-after')).toMatch(/^\d+$/)
  expect(response.headers.get('cache-control')).toContain('no-store')
}

/** The late part is held back until the headers are here, so a buffered page would never come. */
export async function streamed(client, query = '') {
  const response = await client.get(`/traps/streamed${query}`, PAGE_LOAD)
  await client.clone().get('/traps/open')
  return response
}

/** Leaves `page` stale: another tab signs out, signs in again and saves a note. */
export async function signInElsewhere(page, note = 'A new session') {
  const tab = await page.context().newPage()
  await load(tab, new URL(page.url()).origin)
  await press(tab, 'Sign out')
  await isAt(tab, '/login')
  await submitSignIn(tab)
  await shows(tab, 'Signed in as ann')
  await saveNote(tab, note)
  await tab.close()
}

/** Starts the table's app afresh, and gives a signed-in visitor of one of its instances. */
export async function tableUser(site, at = 'users') {
  const control = async (query) => (await fetch(`${site.origin}/table/control?${query}`)).json()
  await control('command=reset')
  const { cookie } = await control(`command=signIn&identity=ann&at=${at}`)
  return {
    send: (path, { headers, ...init } = {}) =>
      fetch(`${site.origin}/table/${path}`, {
        redirect: 'manual',
        ...init,
        headers: { cookie, origin: site.origin, ...headers },
      }),
    errors: async () => (await control('command=look')).errors,
  }
}

/** Headers that make a request of `tableUser` a stranger's. */
export const SIGNED_OUT = { headers: { cookie: '' } }

export function commonTraps(example, site, { savePath, slips }) {
  beforeAll(() => {
    const modules = join(example.folder, 'node_modules')
    cpSync(join(modules, 'hakkefuin'), join(modules, 'hakkefuin-copy'), { recursive: true })
  })

  guardTable(site, { slips: [...SLIPS, ...slips] })
  describe('beside the table', () => besideTable(site))
  describe('the guard', () => guard(site))
  describe('cookies', () => cookies(site))
  describe('a first use while the page streams', () => lateUse(example, site, savePath))
  describe('an outage', () => outage(site))
  describe('the build', () => build(example, site))

  // SvelteKit refuses a bodiless POST or DELETE without the Origin that a browser sends.
  servesJsonRoutes(site, async () => {
    const client = await signedIn(site)
    const send = client.fetch.bind(client)
    client.fetch = (path, init) => send(path, { ...init, headers: { origin: site.origin } })
    return client
  })

  test('a page that does not ask costs no lookup', async () => {
    const client = await signedIn(site)
    const page = await withLookups(site, 0, () => client.get('/traps/public', PAGE_LOAD))
    expect(page).toContain('For everyone')
  })
}

function besideTable(site) {
  test.each(SLIPS)('%s fails for a developer who is signed in, too', async (slip) => {
    const { send, errors } = await tableUser(site)
    expect((await send(`slips/${slip}`)).status).toBe(500)
    expect(await errors()).toEqual([expect.stringContaining('guard')])
  })

  test('an async set-up may make a guard in a request that does not call it', async () => {
    const { send, errors } = await tableUser(site)
    expect(await (await send('made-ahead', SIGNED_OUT)).text()).toBe('For everyone')
    expect(await errors()).toEqual([])
  })

  test('a second hakkefuin() for other users is an error', async () => {
    const { send } = await tableUser(site, 'secret')
    expect((await send('second/secret')).status).toBe(500)
    await expect.poll(site.output).toContain('A second hakkefuin() must be')
  })

  test('a second hakkefuin() for the same instance changes nothing', async () => {
    const { send, errors } = await tableUser(site)
    expect(await (await send('second/users')).text()).toBe(pageFor('ann'))
    expect(await errors()).toEqual([])
  })

  test('a second hakkefuin() for the same cookies takes over, and onError hears of it', async () => {
    const { send, errors } = await tableUser(site)
    expect((await send('second/table')).status).toBe(401)
    expect(await errors()).toEqual([expect.stringContaining('A second hakkefuin()')])
  })

  test("a response that holds another instance's page is private", async () => {
    const { send } = await tableUser(site, 'secret')
    const response = await send('at/secret')
    expect(await response.text()).toBe(pageFor('ann'))
    expect(response.headers.get('cache-control')).toBe('private, no-store')
  })
}

function guard(site) {
  test.each(['/other', '/traps/guarded'])(
    'sends a load of %s to sign in or unlock',
    async (path) => {
      const placeFor = async (client) =>
        (await client.get(`${path}?a=1`, PAGE_LOAD)).headers.get('location')
      const next = encodeURIComponent(`${path}?a=1`)
      expect(await placeFor(createAgent(fetch, { origin: site.origin }))).toBe(
        `/login?next=${next}`,
      )

      const client = await signedIn(site)
      expect((await client.get(path, PAGE_LOAD)).status).toBe(200)
      await post(site, client, '/auth/lock')
      expect(await placeFor(client)).toBe(`/lock?next=${next}`)
    },
  )

  test('answers anything else with the result and its code', async () => {
    const answer = async (sent) => {
      const response = await sent
      return { ...(await response.json()), status: response.status }
    }
    expect(await answer(fetch(`${site.origin}/traps/me`))).toMatchObject({
      status: 401,
      reason: 'no_session',
    })
    const client = await signedIn(site)
    const tokenless = Object.assign(client.clone(), { token: undefined })
    expect(await answer(post(site, tokenless, '/traps/me'))).toMatchObject({
      status: 403,
      reason: 'token_missing',
    })
    await post(site, client, '/auth/lock')
    expect(await answer(client.get('/traps/me'))).toMatchObject({ status: 423, result: 2 })
  })
}

function cookies(site) {
  test.each([
    ['redirect', 303],
    ['throw', 500],
  ])('survive a %s after authUpdate', async (ending, status) => {
    const client = await signedIn(site)
    const send = () => post(site, client, `/traps/update-then-${ending}`)
    const response = await withNewCookie(client, send)
    expect(response.status).toBe(status)
    expect(response.headers.get('cache-control')).toContain('no-store')
  })

  test('leave with the headers of a streamed page', async () => {
    const client = await signedIn(site)
    const response = await withNewCookie(client, () => streamed(client, '?update'))
    expect(await response.text()).toContain('user=ann;')
  })
}

function lateUse(example, site, savePath) {
  test('is kept from shared caches, and shows a flash once', async () => {
    const client = await signedIn(site)
    await post(site, client, savePath, { form: { note: 'A note' }, ...PAGE_LOAD })
    const response = await streamed(client)
    expect(response.headers.get('cache-control')).toContain('no-store')
    expect(await response.text()).toContain('user=ann;flash=Saved.;')
    expect(await (await streamed(client)).text()).toContain('user=ann;flash=undefined;')
  })

  test('is reported if the response is not private', async () => {
    const response = await (await signedIn(site)).get('/traps/late-text')
    await fetch(`${site.origin}/traps/open`)
    await response.text()
    await expect.poll(site.output).toContain('in a response that is not private')
  })

  test('gives a token that signs in', async () => {
    const client = createAgent(fetch, { origin: site.origin })
    const [, token] = /token=([^;]+);/.exec(await (await streamed(client)).text())
    await post(site, client, '/login', { form: { ...CREDENTIALS, mhf_csrf_token: token } })
    await expectSignedIn(client)
  })

  describe('with a rotation due', () => {
    const rotating = running(() => example.start(ROTATING))

    test('leaves the browser with a cookie that works', async () => {
      const client = await signedIn(rotating)
      await untilRotationIsDue()
      expect(await (await streamed(client)).text()).toContain('user=ann;')
      await untilGraceHasPassed()
      await expectSignedIn(client)
      expect(rotating.output()).not.toContain('reuse')
    })

    test('keeps the rotation of an earlier check', async () => {
      const client = await signedIn(rotating)
      await untilRotationIsDue()
      const response = await withNewCookie(client, () => streamed(client, '?check'))
      expect(await response.text()).toContain('user=ann;')
      await untilGraceHasPassed()
      await expectSignedIn(client)
      expect(rotating.output()).not.toContain('reuse')
    })
  })
}

function outage(site) {
  test.each([
    ['a page', (client) => client.get('/other', PAGE_LOAD)],
    ['a guard in the middleware', (client) => client.get('/traps/guarded', PAGE_LOAD)],
    ['an endpoint', (client) => client.get('/traps/me')],
    ['a JSON route', (client) => client.get('/auth/status')],
    ['a form post', (client) => post(site, client, '/login', { form: CREDENTIALS })],
  ])('is a 503 from %s', async (_, send) => {
    const client = await signedIn(site)
    expectUnavailable(await duringOutage(site, () => send(client)))
    await expectSignedIn(client)
  })

  test('is a 503 when the instance comes from another copy of the library', async () => {
    const client = await signedIn(site)
    expect(await (await client.get('/traps/copy')).json()).toMatchObject({ identity: 'ann' })
    expectUnavailable(await duringOutage(site, () => client.get('/traps/copy')))
  })
}

function build(example, site) {
  async function expectFailure(settings, message) {
    const broken = await example.start(settings)
    onTestFinished(broken.stop)
    expect((await fetch(`${broken.origin}/login`)).status).toBe(500)
    await expect.poll(broken.output, { timeout: 10_000 }).toContain(message)
  }

  test('prerenders a page with no secret', async () => {
    expect(await (await fetch(`${site.origin}/traps/prerendered`)).text()).toContain('Built ahead')
  })

  test('leaves a missing secret to the first request, which names it', async () => {
    await expectFailure({ SESSION_SECRET: undefined }, 'secrets must be')
  })

  test('needs one driver only, and names another when it is wanted', async () => {
    expect(existsSync(join(example.folder, 'node_modules/pg'))).toBe(false)
    const settings = (origin) => ({ DATABASE_URL: `postgres://app@${new URL(origin).host}/app` })
    await expectFailure(settings, 'npm install pg')
  })
}
