// Chromium and two loopback origins stand in for the web view of Capacitor or Tauri.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { hakkefuin } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { expect, test } from 'vitest'
import { SECRET } from '../../behaviour/site.ts'
import { samplesFolder } from '../../docs/samples.ts'
import { steerableAuth } from '../../examples/app/site.ts'
import { inBrowser, newDevice } from '../../examples/browser/fixture.ts'
import { bundle } from '../../support/runtimes.ts'
import { recipe, serve, withRoutes } from './guide.ts'

const folder = samplesFolder()
const script = await bundle('src/clients/native/index.ts', { format: 'iife', globalName: 'native' })
const EXPOSE = 'access-control-expose-headers'

/** The guide's server, with the page's origin for Capacitor's, and a store in memory. */
async function fromGuide(front) {
  const path = join(folder, `${new URL(front).port}.ts`)
  const code = recipe('page-origins.ts')
    .replace("'https://localhost'", `'${front}'`)
    .replace('process.env.SESSION_SECRET', `'${SECRET}'`)
    .replace('await openStore()', "(await import('hakkefuin/testing')).memoryStore()")
  writeFileSync(path, `${code}\nexport { app, auth }`)
  return import(path)
}

/** CORS as for a front end with cookies, which lists neither header. */
function forCookies(front, outer = (_, next) => next()) {
  const { auth } = steerableAuth({ bearer: true, csrf: { trustedOrigins: [front] } })
  const allow = cors({ origin: front, credentials: true, exposeHeaders: ['mhf_csrf_token'] })
  return { auth, app: new Hono().use(outer, allow, hakkefuin(auth)) }
}

const behindProxy = (front) =>
  forCookies(front, async (c, next) => {
    await next()
    c.header(EXPOSE, 'etag')
  })

async function openApp(serverFor) {
  const front = await serve(new Hono().get('/', (c) => c.html('<p>App')).fetch)
  const { app, auth } = await serverFor(front)
  const origin = await serve(withRoutes(app).fetch)
  const page = await (await newDevice()).newPage()
  await page.goto(front)
  await page.addScriptTag({
    content: `${script}
      ${recipe('sign-in.js').replace('export ', '')}
      const storage = new Map()
      const client = native.createNativeClient({ origin: '${origin}', storage })`,
  })
  const post = (path, form = {}) =>
    page.evaluate(
      async ([path, form]) =>
        (await client.fetch(path, { method: 'POST', body: new URLSearchParams(form) })).status,
      [path, form],
    )
  return {
    auth,
    origin,
    post,
    signIn: (password) => page.evaluate((password) => signIn(client, 'ann', password), password),
    me: () => page.evaluate(async () => (await client.fetch('/me')).status),
    stored: () => page.evaluate(() => [...storage.values()][0]),
  }
}

inBrowser('the native client in a page of another origin', () => {
  test("with the guide's CORS, it signs in, takes a new token and drops a dead one", async () => {
    const { auth, signIn, post, me, stored } = await openApp(fromGuide)
    expect([await signIn('wrong'), await stored()]).toEqual([false, undefined])
    expect([await signIn('demo-password'), await me()]).toEqual([true, 200])

    const first = await stored()
    await post('/auth/lock')
    expect(await me()).toBe(423)
    await post('/auth/unlock', { password: 'demo-password' })
    expect(await stored()).not.toBe(first)
    expect(await me()).toBe(200)

    await auth.sessions.revokeAll('ann')
    expect([await me(), await stored()]).toEqual([401, undefined])
  })

  test('a trusted page reads its token though CORS does not list it, and no other does', async () => {
    const { origin, post, me } = await openApp(forCookies)
    expect([await post('/token-in-header'), await me()]).toEqual([200, 200])

    const front = 'capacitor://localhost'
    const { app } = forCookies(front)
    withRoutes(app)
    const ask = (path, headers) => app.request(origin + path, { method: 'POST', headers })
    const { headers } = await ask('/token-in-header', { origin: front })
    expect(headers.get(EXPOSE)).toBe('mhf_csrf_token, x-session-token')
    const authorization = `Bearer ${headers.get('x-session-token')}`
    const stranger = await ask('/auth/sign-out', { origin: 'https://other.example', authorization })
    expect(stranger.headers.get('x-session-token')).toBe('none')
    expect(stranger.headers.get(EXPOSE)).toBe('mhf_csrf_token')
  })

  test('a sign-in whose token is hidden all the same rejects, and says why', async () => {
    const { signIn, post, stored } = await openApp(behindProxy)
    expect([await signIn('wrong'), await post('/echo')]).toEqual([false, 200])
    await expect(signIn('demo-password')).rejects.toThrow(/Access-Control-Expose-Headers/)
    await expect(post('/token-then-home')).rejects.toThrow(/hides .* redirect/)
    expect(await stored()).toBeUndefined()
  })
})
