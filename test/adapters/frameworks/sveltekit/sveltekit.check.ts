import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createAgent } from '../../../../src/testing/index.ts'
import { eventually, inBrowser } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { startWorker } from '../../../support/runtimes.ts'
import { guardTable } from '../../table/cases.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import { CREDENTIALS, field, isAt, load, saveNote, shows, signedInPage } from '../steps.ts'
import {
  commonTraps,
  duringOutage,
  expectSignedIn,
  expectUnavailable,
  PAGE_LOAD,
  post,
  ROTATING,
  SIGNED_OUT,
  signedIn,
  signInElsewhere,
  tableUser,
  untilRotationIsDue,
  withLookups,
  withNewCookie,
} from '../sveltekit-and-astro.ts'

const ENHANCED = { headers: { accept: 'application/json', 'x-sveltekit-action': 'true' } }

const example = builtExample('sveltekit', {
  env: {
    CLOUDFLARE_CF_FETCH_ENABLED: 'false',
    WRANGLER_HIDE_BANNER: 'true',
    WRANGLER_SEND_METRICS: 'false',
  },
})

describe('on Node', () => {
  sharedFlow(example.start)

  describe('over HTTP', () => {
    const site = running(example.start)
    commonTraps(example, site, { savePath: '/?/save', slips: ['page-streamed', 'in-hook'] })
    describe('a refused form', () => refusedForm(site))
    inBrowser('a page in Chromium', () => {
      staleTabs(site)
      remoteFunctions(site)
    })
    describe('event.fetch', () => {
      subRequests(site)

      test('adds no lookup to a page, from any load and at any depth', async () => {
        const client = await signedIn(site)
        const page = await withLookups(site, 1, () => client.get('/traps/many', PAGE_LOAD))
        expect(page).toContain('Seen by ann, ann, ann, ann')
      })

      test('is judged by cookies of its own, and gives the browser no successor to them', async () => {
        const rotating = await example.start(ROTATING)
        onTestFinished(rotating.stop)
        const [client, other] = [await signedIn(rotating), await signedIn(rotating)]
        const { id } = await (await other.get('/traps/me')).json()
        const cookie = Object.entries(other.cookies)
          .map((pair) => pair.join('='))
          .join('; ')
        await untilRotationIsDue()
        const response = await client.get(`/traps/inner-cookie?${new URLSearchParams({ cookie })}`)
        expect((await response.json()).data.id).toBe(id)
        expect(response.headers.getSetCookie()).toEqual([])
      })
    })
    describe('a later hook', () => laterHook(site))
    describe("SvelteKit's router", () => router(site))

    test('a bearer token survives a redirect that a hook throws', async () => {
      const response = await post(
        site,
        createAgent(fetch, { origin: site.origin }),
        '/traps/bearer',
      )
      expect(response.headers.get('location')).toBe('/other')
      const headers = { authorization: `Bearer ${response.headers.get('x-session-token')}` }
      expect((await fetch(`${site.origin}/traps/copy`, { headers })).status).toBe(200)
    })

    test('an outage is a 503 without handleError too', async () => {
      const client = await signedIn(site)
      const headers = { ...PAGE_LOAD.headers, 'x-no-handle-error': '1' }
      expectUnavailable(await duringOutage(site, () => client.get('/other', { headers })))
    })
  })

  test('without ORIGIN, adapter-node takes the site for https and refuses a plain-HTTP form', async () => {
    const site = await example.start({ HOST: '127.0.0.1' }, ['node', 'build'])
    onTestFinished(site.stop)
    const client = createAgent(fetch, { origin: site.origin })
    await client.get('/login')
    expect((await post(site, client, '/login', { form: CREDENTIALS })).status).toBe(403)

    const headers = { origin: site.origin.replace('http:', 'https:') }
    await post(site, client, '/login', { form: CREDENTIALS, headers })
    await expectSignedIn(client)
  })
})

describe('on workerd, through adapter-cloudflare, with D1', () => {
  beforeAll(async () => {
    await example.run('npm', 'run', 'build:cloudflare')
    await example.run('npx', '--no', 'wrangler', 'deploy', '--dry-run', '--outdir', 'dist')
  }, 900_000)

  async function start(settings = {}) {
    let output = ''
    const worker = await startWorker(
      readFileSync(join(example.folder, 'dist/_worker.js'), 'utf8'),
      {
        compatibilityDate: '2026-01-01',
        compatibilityFlags: ['nodejs_als'],
        bindings: { SESSION_SECRET: randomBytes(32).toString('base64url'), ...settings },
        assets: {
          binding: 'ASSETS',
          directory: join(example.folder, '.svelte-kit/cloudflare'),
          routerConfig: { has_user_worker: true },
        },
        outboundService: () => new Response('Nothing may call out', { status: 502 }),
        handleStructuredLogs({ message }) {
          output += `${message}\n`
        },
      },
    )
    return { ...worker, output: () => output }
  }

  sharedFlow(start, { watched: false })

  describe('over HTTP', () => {
    const site = running(start)
    // With no `process`, an awaited guard cannot find its request.
    guardTable(site, { slips: ['not-awaited', 'page-streamed'] })
    describe('event.fetch', () => subRequests(site))
    describe('a later hook', () => laterHook(site))

    test('the session is a row in D1', async () => {
      const { id } = await (await (await signedIn(site)).get('/traps/me')).json()
      const database = await site.miniflare.getD1Database('DB')
      const { results } = await database.prepare('SELECT * FROM mhf_sessions').all()
      expect(results).toContainEqual(expect.objectContaining({ id, identity: 'ann' }))
    })

    test("the Worker's log is heard, so an alarm would be", async () => {
      await post(site, await signedIn(site), '/traps/update-then-throw')
      await expect.poll(site.output, { timeout: 10_000 }).toContain('Thrown on purpose')
    })
  })
})

function subRequests(site) {
  const json = async (sent) => (await sent).json()

  test("posts with the outer request's token, and is refused without one", async () => {
    const client = await signedIn(site)
    const tokenless = Object.assign(client.clone(), { token: undefined })
    expect(await json(post(site, tokenless, '/traps/inner-post'))).toMatchObject({ result: 3 })
    expect(await json(post(site, client, '/traps/inner-post'))).toMatchObject({ result: 1 })
    expect((await client.get('/auth/status')).status).toBe(423)
  })

  test('can sign in, for the rest of the request and for the browser', async () => {
    const client = createAgent(fetch, { origin: site.origin })
    expect(await json(post(site, client, '/traps/inner-sign-in'))).toMatchObject({
      identity: 'ann',
    })
    await expectSignedIn(client)
  })

  test('has no session when told to omit credentials', async () => {
    const client = await signedIn(site)
    expect(await json(client.get('/traps/inner-omit'))).toMatchObject({ reason: 'no_session' })
  })
}

function laterHook(site) {
  const stranger = () => createAgent(fetch, { origin: site.origin })

  test("keeps a sign-in, and the app's own cookies, when it throws a redirect", async () => {
    const client = stranger()
    const send = () => client.get('/traps/hook?sign-in&then=redirect', PAGE_LOAD)
    expect((await withNewCookie(client, send)).headers.get('location')).toBe('/other')
    expect(client.cookies.own).toBe('kept')
  })

  test.each([
    [301, 302],
    [308, 307],
  ])('makes a %i with cookies a %i, which no cache keeps', async (thrown, sent) => {
    const client = stranger()
    const send = () => client.get(`/traps/hook?sign-in&then=${thrown}`, PAGE_LOAD)
    expect((await withNewCookie(client, send)).status).toBe(sent)
    expect(client.cookies.own).toBe('kept')
  })

  test.each([
    ['throws', 'to the router', (client) => client.get('/traps/hook/__data.json?then=redirect')],
    ['returns', 'to the router', (client) => client.get('/traps/hook/__data.json')],
    [
      'throws',
      'to an enhanced form',
      (client) => post(site, client, '/traps/hook?then=redirect', ENHANCED),
    ],
  ])('keeps an update when it %s a redirect %s', async (_, __, send) => {
    const client = await signedIn(site)
    const response = await withNewCookie(client, () => send(client))
    expect(await response.json()).toMatchObject({ type: 'redirect', location: '/other' })
  })

  test.each([
    ['error', 418],
    ['throw', 500],
  ])('keeps an update when it ends in %s', async (ending, status) => {
    const client = await signedIn(site)
    const send = () => client.get(`/traps/hook?then=${ending}`)
    expect((await withNewCookie(client, send)).status).toBe(status)
  })

  test('leaves an error to SvelteKit when no cookie is owed', async () => {
    const response = await stranger().get('/traps/hook?then=error', PAGE_LOAD)
    expect([response.status, response.headers.get('content-type')]).toEqual([
      418,
      'text/html; charset=utf-8',
    ])
  })
}

function router(site) {
  test.each(['/other', '/traps/guarded'])('is sent from %s to sign in', async (path) => {
    const response = await fetch(`${site.origin}${path}/__data.json?a=1&x-sveltekit-invalidated=11`)
    expect(await response.json()).toMatchObject({
      type: 'redirect',
      location: `/login?next=${encodeURIComponent(`${path}?a=1`)}`,
    })
  })

  test('pays one lookup for a page', async () => {
    const client = await signedIn(site)
    expect(await withLookups(site, 1, () => client.get('/__data.json'))).toContain('"ann"')
  })

  test('is told of an outage as a 503, on a navigation and from an enhanced form', async () => {
    const client = await signedIn(site)
    const data = await duringOutage(site, () => client.get('/other/__data.json'))
    expect((await data.json()).nodes.at(-1)).toMatchObject({ error: { status: 503 } })
    const save = () => post(site, client, '/?/save', { form: { note: 'A note' }, ...ENHANCED })
    expectUnavailable(await duringOutage(site, save))
  })
}

function refusedForm(site) {
  const stale = (headers) => ({
    method: 'POST',
    body: new URLSearchParams({ mhf_csrf_token: 'stale' }),
    headers: { referer: `${site.origin}/form`, ...PAGE_LOAD.headers, ...headers },
  })

  test.each([
    ['an action', 'actions?/guarded', 'out of date, or from another site. <a href="/form">'],
    ['a hook', 'in-hook', 'out of date, or from another site. <a href="/form">'],
    ['an action under +error.svelte', 'own-error?/guarded', 'Our own error page'],
    ['an action that catches it', 'actions?/caught', 'Problem: Not allowed'],
  ])('from %s keeps its status, and is shown', async (_, path, text) => {
    const { send, errors } = await tableUser(site)
    const response = await send(path, stale())
    expect([response.status, await response.text()]).toEqual([403, expect.stringContaining(text)])
    expect(await errors()).toEqual([])
  })

  test("keeps the app's own cookies", async () => {
    const response = await (await tableUser(site)).send('actions?/guarded', stale())
    expect(response.headers.getSetCookie()).toEqual([expect.stringMatching(/^own=kept/)])
  })

  test('that is enhanced goes to sign in, and then back to its page', async () => {
    const { send } = await tableUser(site)
    const headers = { ...ENHANCED.headers, ...SIGNED_OUT.headers }
    const response = await send('actions?a=1&/guarded', stale(headers))
    expect(await response.json()).toMatchObject({
      type: 'redirect',
      location: `/login?next=${encodeURIComponent('/table/actions?a=1')}`,
    })
  })

  test.each(['awaited', 'not-awaited'])(
    "is not hidden by an action's redirect: %s",
    async (slip) => {
      const { send, errors } = await tableUser(site)
      expect((await send(`slips/page-${slip}`, stale(SIGNED_OUT.headers))).status).toBe(500)
      expect(await errors()).toEqual([expect.stringContaining('guard')])
    },
  )
}

const WITH_AND_WITHOUT = [
  ['with', {}],
  ['without', { javaScriptEnabled: false }],
]

function staleTabs(site) {
  test.each(WITH_AND_WITHOUT)("shows a stale tab's refusal %s JavaScript", async (_, options) => {
    const page = await signedInPage(site.origin, options)
    await signInElsewhere(page)
    await field(page, 'note').fill('Stale')
    await press(page, 'Save')
    await shows(page, 'This page was out of date')
  })

  test.each(['/', '/remote'])('goes from a signed-out form at %s to sign in', async (path) => {
    const page = await signedInPage(site.origin)
    await load(page, site.origin + path)
    await page.context().clearCookies()
    await press(page, 'Save')
    await isAt(page, '/login')
    expect(new URL(page.url()).searchParams.get('next')).toBe(path)
  })
}

function remoteFunctions(site) {
  const noteOn = (page) => page.getByText('Your note:').innerText()

  async function remotePage(options) {
    const page = await signedInPage(site.origin, options)
    await saveNote(page, 'First')
    await load(page, `${site.origin}/remote`)
    return page
  }

  async function expectAtHome(page, note) {
    await page.goto(site.origin)
    await shows(page, note)
  }

  test('runs a remote query, form and command', async () => {
    const page = await remotePage()
    await shows(page, 'Your note: First')
    await page.getByLabel('Note').fill('Second')
    await press(page, 'Save')
    await shows(page, 'Your note: Second')
    await press(page, 'Clear')
    await eventually(() => noteOn(page)).toBe('Your note:')
  })

  test('posts a remote form without JavaScript', async () => {
    const page = await remotePage({ javaScriptEnabled: false })
    await page.getByLabel('Note').fill('Second')
    const answer = page.waitForResponse((response) => response.request().method() === 'POST')
    await press(page, 'Save')
    expect((await answer).status()).toBe(200)
    await expectAtHome(page, 'Second')
  })

  test.each(['Save', 'Clear'])('refuses a remote %s from a stale tab', async (button) => {
    const page = await remotePage()
    await signInElsewhere(page, 'Theirs')
    await press(page, button)
    await shows(page, 'Not allowed')
    await expectAtHome(page, 'Theirs')
  })

  test('goes to sign in when a remote query is refused', async () => {
    const page = await signedInPage(site.origin)
    // The page's load lets the visitor in, and the session is gone by the time of the query.
    await page.route('**/_app/remote/**', async (route) => {
      await page.context().clearCookies()
      await route.continue()
    })
    await page.goto(`${site.origin}/remote`)
    await isAt(page, '/login')
    expect(new URL(page.url()).searchParams.get('next')).toBe('/remote')
  })
}
