// What needs no build of Astro. SvelteKit's hook shares the options and the errors.
import { expect, test } from 'vitest'
import { hakkefuin, requireAuth } from '../../../../src/adapters/astro/index.ts'
import { createAuth } from '../../../../src/index.ts'
import { createAgent, memoryStore, signedInAgent } from '../../../../src/testing/index.ts'

const makeAuth = (options = {}) =>
  createAuth({ secrets: 's'.repeat(32), store: memoryStore(), ...options })

function appOf(middleware, sharedLocals) {
  return (request) => {
    const context = { request, locals: sharedLocals ?? {}, isPrerendered: false }
    return middleware(context, async () => Response.json(await context.locals.mhf.current()))
  }
}

test.each([
  [() => hakkefuin({}), /auth must be/],
  [() => hakkefuin(makeAuth(), { waitUntill() {} }), /Unknown option "waitUntill"/],
  [() => hakkefuin(makeAuth(), { waitUntil: true }), /waitUntil must be a function/],
  [() => requireAuth({ request: new Request('http://localhost'), locals: {} }), /requireAuth/],
])('a wrong set-up is refused at once: %#', (setUp, message) => {
  expect(setUp).toThrow(message)
})

test('a guard with no middleware says where it goes', async () => {
  await expect(requireAuth()({ locals: {} })).rejects.toThrow('src/middleware.ts')
})

test('an Astro that is too old is named', async () => {
  const context = {
    request: new Request('http://localhost'),
    locals: {},
    generator: 'Astro v4.16.0',
  }
  await expect(hakkefuin(makeAuth())(context)).rejects.toThrow('Astro must be version 5 or later')
})

test('a prerendered page that asks for the visitor is told why there is none', async () => {
  const context = { request: new Request('http://localhost'), locals: {}, isPrerendered: true }
  const middleware = hakkefuin(() => expect.unreachable())
  const rendered = middleware(context, async () => context.locals.mhf)
  await expect(rendered).rejects.toThrow('A prerendered page has no visitor')
})

test('a locals object that is kept between requests is refused, and holds no visitor', async () => {
  const auth = makeAuth()
  const locals = {}
  const app = appOf(hakkefuin(auth), locals)
  const ann = await signedInAgent(app, auth, 'ann')
  expect(await (await ann.get('/')).json()).toMatchObject({ identity: 'ann' })
  await expect(createAgent(app).get('/')).rejects.toThrow('new for each request')
  // Astro goes on to its error page, without the middleware.
  expect(() => locals.mhf).toThrow('new for each request')
})

test('an error page that rewrites keeps the visitor', async () => {
  const middleware = hakkefuin(makeAuth())
  const context = { request: new Request('http://localhost'), locals: {}, isPrerendered: false }
  await middleware(context, async () => new Response(null, { status: 404 }))
  const { mhf } = context.locals
  const rewritten = { ...context, request: new Request('http://localhost/other') }
  const page = await middleware(context, () =>
    middleware(rewritten, async () => Response.json(context.locals.mhf === mhf)),
  )
  expect(await page.json()).toBe(true)
})

test.each([
  [undefined, [false]],
  ['Private, max-age=60', [false]],
  ['public, max-age=60', []],
])("for a visitor's page with Cache-Control %s, the route cache is told %j", async (rule, told) => {
  const auth = makeAuth()
  const calls = []
  const cache = { enabled: true, set: (options) => calls.push(options) }
  const app = (request) => {
    const context = { request, locals: {}, isPrerendered: false, cache }
    return hakkefuin(auth)(context, async () =>
      Response.json(await context.locals.mhf.current(), {
        headers: rule && { 'cache-control': rule },
      }),
    )
  }
  await (await signedInAgent(app, auth, 'ann')).get('/')
  expect(calls).toEqual(told)
})

test('waitUntil is given the activity write', async () => {
  let time = Date.now()
  const now = () => time
  const auth = makeAuth({ now, sessionTime: '1h' })
  const deferred = []
  const app = appOf(hakkefuin(auth, { waitUntil: (work) => deferred.push(work) }))
  const ann = await signedInAgent(app, auth, 'ann', { now })
  time += 30 * 60_000
  await ann.get('/')
  expect(deferred).toEqual([expect.any(Promise)])
})

test.each([
  [{}, '5'],
  [{ 'retry-after': '60' }, '60'],
])(
  "the app's own 503 for an outage, with the headers %o, says to retry in %s s",
  async (headers, wait) => {
    const store = { ...memoryStore(), insert: () => Promise.reject(new Error('Down')) }
    const context = { request: new Request('http://localhost'), locals: {}, isPrerendered: false }
    const response = await hakkefuin(makeAuth({ store, onError() {} }))(context, () =>
      context.locals.mhf.signIn('ann').catch(() => new Response('Later', { status: 503, headers })),
    )
    expect([await response.text(), response.headers.get('retry-after')]).toEqual(['Later', wait])
  },
)

async function lockedAgentAt(endpoint, onError) {
  const slowStore = Object.fromEntries(
    Object.entries(memoryStore()).map(([name, call]) => [
      name,
      (...args) => new Promise(setImmediate).then(() => call(...args)),
    ]),
  )
  const auth = makeAuth({ store: slowStore, onError })
  const app = (request) => {
    const context = { request, locals: {}, isPrerendered: false }
    return hakkefuin(auth)(context, async () =>
      request.method === 'POST'
        ? Response.json(await context.locals.mhf.lock())
        : endpoint(context),
    )
  }
  const ann = await signedInAgent(app, auth, 'ann')
  expect(await (await ann.post('/')).json()).toMatchObject({ result: 1 })
  return ann
}

const requireUser = requireAuth()

test.each([
  ['then', (context) => requireUser(context).then(() => {})],
  ['catch', (context) => requireUser(context).catch(() => {})],
  ['an async helper', async (context) => await requireUser(context)],
])('an endpoint that answers before its guard, left to %s, is held back', async (_, start) => {
  const errors = []
  const endpoint = (context) => {
    start(context)
    return new Response('Private')
  }
  const ann = await lockedAgentAt(endpoint, (error) => errors.push(error.message))
  expect((await ann.get('/')).status).toBe(500)
  expect(errors).toEqual([expect.stringContaining('dropped')])
})

test("an endpoint's stream may test a guard that it started at once", async () => {
  const streamFor = (context) =>
    new ReadableStream({
      async start(stream) {
        const user = await requireUser(context)
        stream.enqueue(Buffer.from(user instanceof Response ? 'Refused' : 'Private'))
        stream.close()
      },
    })
  const ann = await lockedAgentAt((context) => new Response(streamFor(context)))
  expect(await (await ann.get('/')).text()).toBe('Refused')
})

test("a timeout's answer does not wait for a guard that waits for the body", async () => {
  const auth = makeAuth()
  const app = (request) => {
    const context = { request, locals: {}, isPrerendered: false }
    return hakkefuin(auth)(context, () =>
      Promise.race([requireUser(context), new Response(null, { status: 408 })]),
    )
  }
  const ann = await signedInAgent(app, auth, 'ann')
  const headers = {
    cookie: Object.entries(ann.cookies)
      .map((pair) => pair.join('='))
      .join('; '),
    'content-type': 'application/x-www-form-urlencoded',
  }
  const init = { method: 'POST', headers, body: new ReadableStream(), duplex: 'half' }
  expect((await app(new Request('http://localhost/', init))).status).toBe(408)
})
