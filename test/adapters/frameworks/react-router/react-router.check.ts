import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import {
  authRoutes,
  hakkefuin,
  mhfSession,
  requireAuth,
} from '../../../../src/adapters/react-router/index.ts'
import { signedInAgent } from '../../../../src/testing/index.ts'
import { inBrowser, newDevice } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { cookieNames, watchedAuth } from '../../node/site.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import {
  field,
  flashOn,
  isAt,
  load,
  shows,
  signedInClient,
  signedInPage,
  submitSignIn,
} from '../steps.ts'
import { checksSessions, keepsCookies, servesJsonRoutes } from '../traps.ts'
import { reactRouterTable, requestHandlerOf } from './table.ts'

const example = builtExample('react-router')
const installed = (name) => createRequire(join(example.folder, 'package.json'))(name)

sharedFlow(example.start)

describe('with more routes', () => {
  const site = running(example.start)
  const signIn = () => signedInClient(site.origin)

  checksSessions(site, signIn)
  keepsCookies(signIn)
  servesJsonRoutes(site, signIn)

  test.each([
    ['/update-page/redirect', 302],
    ['/update-page/redirect.data', 202],
    ['/update-page/throw', 500],
    ['/update-page/throw.data', 500],
    ['/update-early', 500],
  ])('what %s throws keeps the cookies', async (path, status) => {
    const ann = await signIn()
    const response = await ann.post(path)
    expect([response.status, cookieNames(response).includes('clg')]).toEqual([status, true])
    expect((await ann.post('/me')).status).toBe(200)
  })

  test('parallel loaders share one lookup, and their outage is a 503', async () => {
    const ann = await signIn()
    await ann.get('/_.data')
    const before = site.database.roundTrips
    expect(await (await ann.get('/_.data')).text()).toMatch(/"ann".*"token"|"token".*"ann"/)
    expect(site.database.roundTrips - before).toBe(1)
    site.database.down = true
    const { status } = await ann.get('/_.data').finally(() => {
      site.database.down = false
    })
    expect(status).toBe(503)
  })

  test("asking for a child's loader alone does not get round the guard", async () => {
    const response = await fetch(`${site.origin}/_.data?_routes=routes/home`)
    expect(await response.text()).toContain('"/login?next=%2F"')
  })

  test.each(['/slip', '/slip.data'])(
    '%s, whose loader awaits requireAuth(), is not sent',
    async (path) => {
      const response = await fetch(site.origin + path)
      expect([response.status, await response.text()]).toEqual([500, 'Internal Server Error'])
      await expect.poll(site.output).toContain('only makes a guard')
    },
  )

  test('a page is prerendered by a build that has no secret', () => {
    const page = readFileSync(join(example.folder, 'build/client/about/index.html'), 'utf8')
    expect(page).toContain('Prerendered')
  })

  test('a page whose first check is deferred is kept from shared caches', async () => {
    const response = await (await signIn()).get('/deferred')
    expect(await response.text()).toContain('Streamed for ann')
    expect(response.headers.get('cache-control')).toMatch(/private/)
  })

  inBrowser('in Chromium', () => {
    test('a deferred first csrf() gives a token that signs in', async () => {
      const page = await (await newDevice()).newPage()
      await load(page, `${site.origin}/deferred`)
      await submitSignIn(page)
      await shows(page, 'Signed in as ann')
    })

    test('a deferred loader shows a flash once', async () => {
      const page = await signedInPage(site.origin)
      const mhf_csrf_token = await field(page, 'mhf_csrf_token').first().inputValue()
      await page.evaluate(
        (form) =>
          fetch('/?index', { method: 'POST', body: new URLSearchParams(form), redirect: 'manual' }),
        { mhf_csrf_token, note: 'a' },
      )
      for (const flash of ['Saved.', '']) {
        await load(page, `${site.origin}/deferred`)
        await shows(page, 'Streamed for ann')
        expect(await flashOn(page)).toBe(flash)
      }
    })

    test('a client-side navigation is sent to sign in, and comes back', async () => {
      const page = await (await newDevice()).newPage()
      await load(page, `${site.origin}/deferred`)
      await page.getByRole('link', { name: 'Other page' }).click()
      await isAt(page, '/login')
      expect(new URL(page.url()).searchParams.get('next')).toBe('/other?from=deferred')
      await shows(page, 'Welcome')
      await submitSignIn(page)
      await isAt(page, '/other')
    })

    test.each([
      ['a link to a page with no loader', (page) => page.getByText('Other page').click(), '/other'],
      ['a form', (page) => press(page, 'Save'), '/?tab=1'],
    ])('once the session has ended, %s leads to sign-in', async (_, use, next) => {
      const page = await signedInPage(site.origin)
      await load(page, `${site.origin}/?tab=1`)
      await page.context().clearCookies()
      await use(page)
      await isAt(page, '/login')
      expect(new URL(page.url()).searchParams.get('next')).toBe(next)
    })

    test('a hydrated form with a wrong token reaches the ErrorBoundary', async () => {
      const page = await signedInPage(site.origin)
      await load(page, site.origin)
      await field(page, 'note').evaluate(({ form }) => {
        form.elements.mhf_csrf_token.value = 'wrong'
      })
      await press(page, 'Save')
      await shows(page, 'That form is out of date')
    })
  })
})

describe("in React Router's own request pipeline", () => {
  function handlerOf(middleware, loader, newContext) {
    const { createStaticHandler, RouterContextProvider } = installed('react-router')
    const router = createStaticHandler([{ path: '/', middleware, loader }])
    return (request) =>
      router.queryRoute(request, {
        requestContext: newContext?.() ?? new RouterContextProvider(),
        generateMiddlewareResponse: (query) => query(request),
      })
  }
  const identity = ({ context }) => context.get(mhfSession).identity

  test('an instance, its errors and the context keys work across two copies', async () => {
    const world = watchedAuth()
    const other = installed('hakkefuin/react-router')
    expect(other.requireAuth).not.toBe(requireAuth)
    const handler = handlerOf([other.hakkefuin(world.auth), other.requireAuth()], identity)
    const ann = await signedInAgent(handler, world.auth, 'ann')
    expect(await (await ann.get('/')).text()).toBe('ann')
    world.down = true
    expect((await ann.get('/')).status).toBe(503)
  })

  test("a context that is kept between requests never shows one visitor's session to the next", async () => {
    const { auth } = watchedAuth()
    const kept = new (installed('react-router').RouterContextProvider)()
    const handler = handlerOf([hakkefuin(auth), requireAuth()], identity, () => kept)
    await (await signedInAgent(handler, auth, 'ann')).get('/')
    await expect(handler(new Request('http://localhost/'))).rejects.toThrow(/getLoadContext/)
  })

  test('waitUntil takes the activity write', async () => {
    const world = watchedAuth({ sessionTime: '1h' })
    const deferred = []
    const waitUntil = (_, { url }) => deferred.push(url.pathname)
    const handler = handlerOf([hakkefuin(world.auth, { waitUntil }), requireAuth()], identity)
    const ann = await signedInAgent(handler, world.auth, 'ann')
    world.now += 50 * 60_000
    await ann.get('/')
    expect(deferred).toEqual(['/'])
  })

  test('onRefused can answer, and cannot let anyone in', async () => {
    const onRefused = ({ reason }, { url }) => url.search && new Response(reason, { status: 418 })
    const middleware = [hakkefuin(watchedAuth().auth), requireAuth({ onRefused })]
    const handler = handlerOf(middleware, () => 'secret')
    expect((await handler(new Request('http://localhost/?own'))).status).toBe(418)
    expect((await handler(new Request('http://localhost/'))).status).toBe(401)
  })

  test.each([
    [() => [requireAuth()], /root\.tsx/],
    [() => [hakkefuin(watchedAuth().auth), requireAuth], /requireAuth\(\)/],
    [() => [hakkefuin(watchedAuth().auth), hakkefuin(watchedAuth().auth)], /same instance/],
  ])('misuse %# names its fix', async (middleware, message) => {
    const handler = handlerOf(middleware(), () => 'secret')
    await expect(handler(new Request('http://localhost/'))).rejects.toThrow(message)
  })
})

reactRouterTable(() => installed('react-router'))

describe('React Router 7', () => {
  const release = (name) => createRequire(join(example.folder, 'older/package.json'))(name)
  beforeAll(async () => {
    const releases = ['oldest@npm:react-router@7.15.0', 'too-old@npm:react-router@7.14.2']
    const flags = ['--prefix=older', '--legacy-peer-deps', '--prefer-offline', '--ignore-scripts']
    await example.run('npm', 'install', ...flags, ...releases)
  })

  reactRouterTable(() => release('oldest'))

  async function visit(name, loader, hasMiddleware) {
    const middleware = [hakkefuin(watchedAuth().auth), requireAuth()]
    const handler = requestHandlerOf(release(name), middleware, { me: { loader } }, hasMiddleware)
    const response = await handler(new Request('http://localhost/me'))
    return [response.status, await response.text()]
  }

  test('before 7.15, the guard names the version that it needs', async () => {
    expect(await visit('too-old', () => 'secret')).toEqual([500, expect.stringContaining('7.15')])
  })

  test('without its flag it runs no middleware, and only a loader that asks fails', async () => {
    expect(await visit('oldest', () => 'secret', false)).toEqual([200, 'secret'])
    const [status] = await visit('oldest', ({ context }) => context.get(mhfSession), false)
    expect(status).toBe(500)
    const routes = authRoutes({ verify: () => true })
    const asRoutes = (args) => routes({ ...args, params: { '*': 'status' } })
    expect(await visit('oldest', asRoutes, false)).toEqual([
      500,
      expect.stringContaining('v8_middleware'),
    ])
  })
})

// Last, as it replaces the build.
test('hakkefuin/connect bundles with one driver installed', { timeout: 300_000 }, async () => {
  await example.run('npm', 'run', 'build', '--', '--config', 'vite.bundled.ts')
  const bundle = readFileSync(join(example.folder, 'build/server/index.js'), 'utf8')
  expect(bundle).not.toMatch(/^import .*["']hakkefuin/m)
  const site = await example.start()
  onTestFinished(site.stop)
  const ann = await signedInClient(site.origin)
  expect(await (await ann.get('/me')).json()).toEqual({ user: 'ann' })
})
