import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { buffer, text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test } from 'vitest'
import { headOf } from '../../../src/adapters/node/convert.ts'
import { authRoutes, hakkefuin, requireAuth } from '../../../src/adapters/node/index.ts'
import { createAgent } from '../../../src/testing/index.ts'
import { plainSite, serve, watchedAuth } from './site.ts'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const PAGE = { headers: { accept: 'text/html' } }

const guarded = (handler, options) => {
  const guard = requireAuth(options)
  return plainSite((req, res) => guard(req, res, () => handler(req, res)))
}

/** Sends as Ann, with no token in a header, and with each piece in a packet of its own. */
async function send({ origin, ann }, pieces, { headers, ...options } = {}) {
  const cookie = Object.entries(ann.cookies).map((pair) => pair.join('='))
  const sent = request(origin, {
    method: 'POST',
    headers: { ...FORM, cookie: cookie.join('; '), ...headers },
    ...options,
  })
  const answered = once(sent, 'response')
  for (const piece of pieces) {
    sent.write(await piece)
    await new Promise((resolve) => setTimeout(resolve, 10))
  }
  sent.end()
  const [response] = await answered
  const { statusCode: status, headers: got } = response
  return { status, body: await text(response), headers: got, reused: sent.reusedSocket }
}

describe('a form that no parser has read', () => {
  const READERS = {
    'async iteration': text,
    events: (req) =>
      new Promise((resolve) => {
        const chunks = []
        req.on('data', (chunk) => chunks.push(chunk))
        req.on('end', () => resolve(Buffer.concat(chunks)))
      }),
  }

  describe.each(Object.keys(READERS))('is left whole for a reader by %s', (reader) => {
    test.each([0, 900, 1024, 70_000, 900_000])('with %i bytes before the token', async (size) => {
      const site = await guarded(async (req, res) => res.end(await READERS[reader](req)))
      const form = `a=${'é'.repeat(size / 2)}&mhf_csrf_token=${site.ann.token}`
      for (const pieces of [
        [form],
        [form.slice(0, -9), form.slice(-9), '&z=', 'z'.repeat(99_999)],
      ]) {
        const { status, body } = await send(site, pieces)
        expect([status, body === pieces.join('')]).toEqual([200, true])
      }
    })
  })

  test('passes when it is exactly as long as the first look', async () => {
    const site = await guarded(async (req, res) => res.end(await READERS.events(req)))
    const form = `&mhf_csrf_token=${site.ann.token}`.padStart(1024, 'a')
    expect(await send(site, [form])).toMatchObject({ status: 200, body: form })
  })

  test('can hold a file', async () => {
    const site = await guarded(async (req, res) => {
      const form = await new Response(await buffer(req), { headers: req.headers }).formData()
      res.end(String(form.get('file').size))
    })
    const body = new FormData()
    body.set('mhf_csrf_token', site.ann.token)
    body.set('file', new Blob([new Uint8Array(3_000_000)]))
    site.ann.token = undefined
    expect(await (await site.ann.post('/', { body })).text()).toBe('3000000')
  })

  test.each([
    [[], 'token_missing'],
    [['a=1'], 'token_missing'],
    [['mhf_csrf_token=wrong'], 'token_mismatch'],
  ])('is refused when it is %j', async (pieces, reason) => {
    const { status, body } = await send(await guarded((_, res) => res.end()), pieces)
    expect([status, JSON.parse(body).reason]).toEqual([403, reason])
  })

  test('is searched only so far, and onError is told', async () => {
    const site = await guarded((_, res) => res.end())
    const form = `a=${'a'.repeat(3_000_000)}&mhf_csrf_token=${site.ann.token}`
    expect((await send(site, [form])).status).toBe(403)
    expect(site.errors).toMatchObject([{ code: 'invalid_option' }])
  })

  test('does not block the connection when the route never reads it', async () => {
    const rest = Promise.withResolvers()
    const site = await guarded((_, res) => {
      rest.resolve('a'.repeat(2_000_000))
      res.end()
    })
    const agent = new Agent({ keepAlive: true, maxSockets: 1 })
    onTestFinished(() => agent.destroy())
    const pieces = [`mhf_csrf_token=${site.ann.token}&a=${'a'.repeat(2000)}`, rest.promise]
    await send(site, pieces, { agent })
    expect(await send(site, pieces, { agent })).toMatchObject({ status: 200, reused: true })
  })

  test('is a refusal when the client leaves halfway', async () => {
    const { promise: verdict, resolve } = Promise.withResolvers()
    const site = await plainSite((req) => {
      resolve(req.mhf.hasAuth())
      setTimeout(() => req.destroy(), 20)
    })
    const cookie = Object.entries(site.ann.cookies).map((pair) => pair.join('='))
    request(site.origin, { method: 'POST', headers: { ...FORM, cookie: cookie.join('; ') } })
      .on('error', () => {})
      .write('a=1')
    expect(await verdict).toMatchObject({ result: 3, reason: 'token_missing' })
  })
})

describe('requireAuth', () => {
  const URLS = { signInUrl: '/login', lockUrl: '/lock' }

  test('lets a session through for one lookup', async () => {
    const site = await guarded(async (req, res) => {
      res.end(req.mhfSession.identity + (await req.mhf.current()).identity)
    })
    site.calls = 0
    expect(await (await site.ann.get('/')).text()).toBe('annann')
    expect(site.calls).toBe(1)
  })

  test('redirects a page load, and gives anything else JSON', async () => {
    const { origin } = await guarded((_, res) => res.end('secret'), URLS)
    const stranger = createAgent(fetch, { origin })
    const page = await stranger.get('/a?b=1', PAGE)
    expect([page.status, page.headers.get('location')]).toEqual([302, '/login?next=%2Fa%3Fb%3D1'])
    const data = await stranger.get('/a')
    expect([data.status, (await data.json()).reason]).toEqual([401, 'no_session'])
  })

  test.each([
    ['//elsewhere.example/a', 'localhost', '%2F'],
    ['http://localhost/a', 'localhost', '%2Fa'],
    ['/a', 'localhost/b?', '%2Fa'],
    ['/a', 'not a host', '%2Fa'],
  ])('finds the way back from %s at %s', async (path, host, next) => {
    const site = await guarded(() => {}, URLS)
    const headers = { ...PAGE.headers, host, cookie: '' }
    const answer = await send(site, [], { method: 'GET', path, headers })
    expect(answer.headers.location).toBe(`/login?next=${next}`)
  })

  test('onRefused can answer, and cannot let anyone in', async () => {
    const { origin } = await guarded((_, res) => res.end('secret'), {
      onRefused: ({ reason }, req, res) => req.url === '/own' && res.writeHead(418).end(reason),
    })
    expect(await (await fetch(`${origin}/own`)).text()).toBe('no_session')
    expect((await fetch(origin)).status).toBe(401)
  })

  test('never runs a plain handler in an outage, or without the middleware', async () => {
    const site = await guarded((_, res) => res.end('secret'))
    site.down = true
    expect((await site.ann.get('/')).status).toBe(503)
    await expect(requireAuth()({}, {}, () => expect.unreachable())).rejects.toMatchObject({
      code: 'missing_middleware',
    })
  })

  test('gives next an Error, whatever was thrown', async () => {
    const given = []
    await hakkefuin(() => Promise.reject())({}, {}, (error) => given.push(error))
    expect(given).toEqual([expect.any(Error)])
  })
})

describe('authRoutes', () => {
  function routesSite() {
    const routes = authRoutes({
      basePath: '/auth',
      verify: (_, body, req) => body.password === 'right' && req.url === '/auth/unlock',
    })
    return plainSite((req, res) => routes(req, res, () => res.end('passed on')))
  }

  test.each(['json', 'form'])('unlock reads %s with no parser', async (kind) => {
    const { ann } = await routesSite()
    const fields = kind === 'form' ? { mhf_csrf_token: ann.token } : {}
    const unlock = (password) => ann.post('/auth/unlock', { [kind]: { ...fields, password } })
    await ann.post('/auth/lock')
    expect((await unlock('wrong')).status).toBe(423)
    expect((await unlock('right')).status).toBe(200)
  })

  test('a body that is broken or too long holds no proof', async () => {
    const { ann } = await routesSite()
    await ann.post('/auth/lock')
    const headers = { 'content-type': 'application/json' }
    for (const body of ['{', `{"password":"right"}${' '.repeat(2_000_000)}`]) {
      expect((await ann.post('/auth/unlock', { headers, body })).status).toBe(423)
    }
  })

  test('ends a session by id, and passes other paths on', async () => {
    const { ann } = await routesSite()
    expect(await (await ann.post('/auth/login')).text()).toBe('passed on')
    const { data } = await (await ann.get('/auth/status?fresh')).json()
    await ann.fetch(`/auth/sessions/${data.id}`, { method: 'DELETE' })
    expect((await ann.get('/auth/status')).status).toBe(401)
  })
})

describe('set-up', () => {
  async function twice(world, first, second) {
    return serve(world, (req, res) =>
      first(req, res, () =>
        second(req, res, async (error) => {
          res.end(
            error?.message ??
              `${(await req.mhf.current())?.identity} ${await req.admin?.current()}`,
          )
        }),
      ),
    )
  }
  const answer = async ({ ann }) => (await ann.get('/')).text()

  test.each([
    [{ socket: { encrypted: false } }, 'http://shop.example/a'],
    [{ socket: { encrypted: true } }, 'https://shop.example/a'],
    [{ socket: {}, protocol: 'https' }, 'https://shop.example/a'],
  ])('the scheme follows the socket, or the word of a trusted proxy: %j', (req, url) => {
    expect(headOf({ ...req, url: '/a', headers: { host: 'shop.example' } }).url).toBe(url)
  })

  test('a repeated mount shares the visitor', async () => {
    const world = watchedAuth()
    const visitors = new Set()
    const open = hakkefuin(world.auth)
    const { ann } = await serve(world, async (req, res) => {
      for (const _ of [1, 2]) await open(req, res, () => visitors.add(req.mhf))
      res.end()
    })
    await ann.get('/')
    expect(visitors.size).toBe(1)
  })

  test('a second instance needs its own name and cookies', async () => {
    const world = watchedAuth()
    const first = hakkefuin(world.auth)
    const admin = { helperPrefix: 'admin' }
    const other = watchedAuth({
      cookies: { auth: { name: 'a' }, session: { name: 's' }, lock: { name: 'l' } },
    }).auth
    expect(await answer(await twice(world, first, hakkefuin(other)))).toMatch(/helperPrefix/)
    expect(await answer(await twice(world, first, hakkefuin(world.auth, admin)))).toMatch(/cookie/)
    expect(await answer(await twice(world, first, hakkefuin(other, admin)))).toBe('ann null')
  })

  test('waitUntil takes the activity write', async () => {
    const world = watchedAuth({ sessionTime: '1h' })
    const deferred = []
    const open = hakkefuin(world.auth, { waitUntil: (work) => deferred.push(work) })
    const { ann } = await serve(world, (req, res) =>
      open(req, res, () => req.mhf.hasAuth().then(() => res.end())),
    )
    world.now += 50 * 60_000
    await ann.get('/')
    expect(deferred).toHaveLength(1)
  })

  test.each([
    [() => hakkefuin({}), /createAuth/],
    [() => hakkefuin(() => {}, { prefix: 'a' }), /Unknown option "prefix"/],
    [() => requireAuth({ headers: {} }), /requireAuth\(\)/],
    [() => requireAuth({ loginUrl: '/' }), /Unknown option "loginUrl"/],
    [() => authRoutes({ verify() {}, basePath: 'auth' }), /basePath/],
  ])('misuse %# is told at once', (misuse, message) => {
    expect(misuse).toThrow(message)
  })
})
