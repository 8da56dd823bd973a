import { authRoutes, hakkefuin, requireAuth } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { onTestFinished } from 'vitest'
import { listen, PASSWORD, steerableAuth } from '../../examples/app/site.ts'
import { eventually, newDevice } from '../../examples/browser/fixture.ts'
import { bundle } from './bundle.ts'

function pages() {
  return new Hono()
    .get('/', (c) => c.html('<input aria-label="Anything">'))
    .get('/client.js', (c) => c.body(bundle, 200, { 'content-type': 'text/javascript' }))
}

async function serve(app) {
  const { origin, close } = await listen(app.fetch)
  onTestFinished(close)
  return origin
}

/** An origin that welcomes any request and any header, and notes what it got. */
async function startStranger() {
  const got = []
  const app = new Hono()
    .use(cors({ origin: (origin) => origin, credentials: true }))
    .all('*', (c) => {
      got.push(c.req.header())
      return c.json({ result: 3, code: 403, reason: 'token_mismatch' }, 403)
    })
  return { origin: await serve(app), got }
}

/**
 * A server, and a browser that is signed in to it as ann. With `separate`, the pages come from a
 * second, trusted origin. `world.hold(c)` can keep a finished answer back.
 */
export async function startStage({ separate = false, csrf = {} } = {}) {
  const front = separate && (await serve(pages()))
  const { auth, world } = steerableAuth({ csrf: { trustedOrigins: front ? [front] : [], ...csrf } })
  const log = []
  const app = new Hono()
    .route('/', pages())
    .use(cors({ origin: front || [], credentials: true }))
    .use(async (c, next) => {
      await next()
      log.push(`${c.req.method} ${c.req.path} ${c.res.status}`)
      await world.hold?.(c)
    })
    .use(hakkefuin(auth))
    .route('/auth', authRoutes({ verify: (_, body) => body.password === PASSWORD }))
    .post('/login/:user', async (c) => c.json(await c.var.mhf.signIn(c.req.param('user'))))
    .post('/renew', async (c) => c.json(await c.var.mhf.csrfRegenerate()))
    .get('/form', async (c) => c.text(await c.var.mhf.csrf()))
    .post('/refuse/:reason', (c) => c.json({ reason: c.req.param('reason') }, 403))
    .post('/forbidden', (c) => c.text('No.', 403))
    .post('/redirect/:status', (c) => c.redirect(c.req.query('to'), Number(c.req.param('status'))))
    .all('/echo', requireAuth(), async (c) =>
      c.json({ user: c.get('mhf.identity'), body: await c.req.text(), headers: c.req.header() }),
    )
  // Hono's own handler would print each outage that a test causes.
  app.onError((error) => {
    throw error
  })
  const origin = await serve(app)
  const device = await newDevice()

  /** Acts with the browser's cookies, but behind every client's back. */
  async function unseen(path) {
    const { token } = await (await device.request.get(`${origin}/auth/token`)).json()
    await device.request.post(origin + path, { headers: { 'x-csrf-token': token } })
  }

  /**
   * A page with `client`, and with `states`, the results that its `onChange` has heard. A `deaf`
   * one has no `onChange`. It waits for the first state, unless it is `early`.
   */
  async function openTab({ deaf = false, early = false, ...options } = {}) {
    const page = await device.newPage()
    await page.goto(front || origin)
    // As text, or Vitest would rewrite the import.
    await page.evaluate(`import('/client.js').then(({ createClient }) => {
      window.states = []
      const options = ${JSON.stringify({ ...(front && { base: `${origin}/auth/` }), ...options })}
      if (${!deaf}) options.onChange = ({ result }) => states.push(result)
      window.client = createClient(options)
    })`)
    const states = () => page.evaluate(() => window.states)
    if (deaf) await page.evaluate(() => client.status())
    else if (!early) await eventually(states).toHaveLength(1)
    const post = (url, init = {}) =>
      page.evaluate(
        ([url, init]) =>
          client.fetch(url, { method: 'POST', ...init }).then(
            async (response) => ({ status: response.status, text: await response.text() }),
            (error) => ({ error: error.name }),
          ),
        [url, init],
      )
    const call = (method, argument = undefined) =>
      page.evaluate(([method, argument]) => client[method](argument), [method, argument])
    return Object.assign(page, { states, post, call })
  }

  await unseen('/login/ann')
  log.length = 0
  const calls = (path) => log.filter((line) => line.includes(` ${path}`))
  return { origin, auth, world, device, calls, unseen, openTab, stranger: await startStranger() }
}

/** Keeps back the next answer for `path`, until it is released. */
export function holdNext(world, path) {
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()]
  world.hold = (c) => {
    if (c.req.path !== path) return
    world.hold = undefined
    reached.resolve()
    return released.promise
  }
  return { reached: reached.promise, release: released.resolve }
}
