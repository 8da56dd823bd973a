import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { describe, expect, onTestFinished, test } from 'vitest'
import { cookieHeader } from '../../../behaviour/site.ts'
import { inBrowser } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { cookieNames, HOUR, serve, watchedAuth } from '../../node/site.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import { field, follow, shows, signedInClient, signedInPage } from '../steps.ts'
import { servesJsonRoutes } from '../traps.ts'

const example = builtExample('express')
const installed = (name) => createRequire(join(example.folder, 'package.json'))(name)

sharedFlow(example.start)

describe('the example', () => {
  const site = running(example.start)
  servesJsonRoutes(site, () => signedInClient(site.origin))

  inBrowser('in Chromium', () => {
    test("a stale tab's form gets a page that leads back to it", async () => {
      const page = await signedInPage(site.origin)
      await field(page, 'note').evaluate(({ form }) => {
        form.elements.mhf_csrf_token.value = 'stale'
      })
      await press(page, 'Save')
      await shows(page, 'out of date')
      await follow(page, 'Continue', '/')
      await shows(page, 'Signed in as ann')
    })
  })

  /** Each connects, and gives a way to ask who this is. Both reject if the server says no. */
  const CLIENTS = {
    async 'Socket.IO'(extraHeaders) {
      const options = {
        extraHeaders,
        transports: ['websocket'],
        reconnection: false,
        forceNew: true,
      }
      const socket = installed('socket.io-client').io(site.origin, options)
      onTestFinished(() => socket.close())
      const next = (event, failure) =>
        new Promise((resolve, reject) => socket.once(event, resolve).once(failure, reject))
      await next('connect', 'connect_error')
      return () => socket.emit('whoami') && next('you', 'disconnect')
    },
    async ws(headers) {
      const socket = new (installed('ws'))(`${site.origin}/ws`, { headers })
      await once(socket, 'open')
      onTestFinished(() => socket.close())
      return () =>
        new Promise((resolve, reject) => {
          socket.once('message', (text) => resolve(String(text))).once('close', reject)
          socket.send('whoami')
        })
    },
  }

  test.each(Object.keys(CLIENTS))(
    '%s talks to a signed-in user, and only until sign-out',
    async (name) => {
      const ann = await signedInClient(site.origin)
      const headers = { cookie: cookieHeader(ann.cookies), origin: site.origin }
      await expect(CLIENTS[name]({ origin: site.origin })).rejects.toThrow()
      await expect(CLIENTS[name]({ ...headers, origin: 'https://other.example' })).rejects.toThrow()
      const whoami = await CLIENTS[name](headers)
      expect(await whoami()).toBe('ann')
      await ann.post('/logout')
      await expect(whoami()).rejects.toBeDefined()
    },
  )
})

test('the smallest app signs in and out', async () => {
  const site = await example.start({}, ['node', 'src/smallest.ts'])
  onTestFinished(site.stop)
  const ann = await signedInClient(site.origin)
  expect(await (await ann.get('/me')).json()).toEqual({ user: 'ann' })
  await ann.post('/logout')
  expect((await ann.get('/me')).status).toBe(401)
})

test("Socket.IO's default transports keep the visitor, from polling through the upgrade", async () => {
  const world = watchedAuth()
  const server = createServer()
  const io = new (installed('socket.io').Server)(server)
  onTestFinished(() => io.close())
  io.engine.use(installed('hakkefuin/node').hakkefuin(world.auth))
  io.on('connection', async (socket) => {
    const session = await socket.request.mhf.current()
    socket.on('whoami', (reply) => reply(session.identity))
    socket.emit('ready')
  })
  const { origin, ann } = await serve(world, () => {}, server)
  const socket = installed('socket.io-client').io(origin, {
    extraHeaders: { cookie: cookieHeader(ann.cookies) },
  })
  onTestFinished(() => socket.close())
  await Promise.all([once(socket, 'ready'), once(socket.io.engine, 'upgrade')])
  expect([await socket.emitWithAck('whoami'), world.errors]).toEqual(['ann', []])
})

/** The instance comes from src and the adapter from the install, so each test has two copies. */
function siteWith(build) {
  const world = watchedAuth()
  const express = installed('express')
  const { hakkefuin, ...adapter } = installed('hakkefuin/node')
  const app = express().set('env', 'test')
  build(app, { ...adapter, express, open: hakkefuin(world.auth), guard: adapter.requireAuth() })
  return serve(world, app)
}

describe('body parsers', () => {
  const ANY = { type: '*/*' }
  test.each([
    ['before', ({ express, open, guard }) => [express.urlencoded(), open, guard]],
    ['between', ({ express, open, guard }) => [open, express.urlencoded(), guard]],
    ['after', ({ express, open, guard }) => [open, guard, express.urlencoded()]],
    [
      'for JSON only',
      ({ express, open, guard }) => [express.json(), open, guard, express.text(ANY)],
    ],
    ['that keep the text', ({ express, open, guard }) => [express.text(ANY), open, guard]],
    ['that keep the bytes', ({ express, open, guard }) => [express.raw(ANY), open, guard]],
  ])("%s leave us the form's token, and the route its form", async (_, stack) => {
    const { ann } = await siteWith((app, parts) =>
      app.use(stack(parts), ({ body }, res) =>
        res.send(body.note ?? new URLSearchParams(String(body)).get('note')),
      ),
    )
    const note = 'é'.repeat(10_000)
    const post = (mhf_csrf_token) => ann.post('/', { form: { note, mhf_csrf_token } })
    expect(await (await post(ann.token)).text()).toBe(note)
    expect((await post('wrong')).status).toBe(403)
  })
})

describe.each(['before', 'after'])('compression mounted %s', (order) => {
  async function get(route) {
    const site = await siteWith((app, { open, guard }) => {
      const stack = [installed('compression')(), open]
      app.use(order === 'before' ? stack : stack.reverse(), guard, route)
    })
    site.now += 2 * HOUR
    const response = await site.ann.get('/')
    expect(cookieNames(response)).toContain('clg')
    return response
  }
  const text = randomBytes(1_000_000).toString('hex')

  test('compresses a whole page', async () => {
    const response = await get((_, res) => res.cookie('own', '1').send(text))
    expect(response.headers.get('content-encoding')).toBe('gzip')
    expect(cookieNames(response)[0]).toBe('own')
    expect((await response.text()) === text).toBe(true)
  })

  describe.each(['text', 'png'])('as %s', (type) => {
    test.each([500, 20_000, 500_000])('a pipe of %i-byte chunks does not stall', async (size) => {
      const chunks = text.match(new RegExp(`.{${size}}`, 'g'))
      const response = await get((_, res) => Readable.from(chunks).pipe(res.type(type)))
      expect((await response.text()) === text).toBe(true)
    })
  })

  test('res.flush sends the first event of a stream that stays open', async () => {
    const response = await get((_, res) => {
      res.type('text/event-stream').write('data: 1\n\n')
      res.flush()
    })
    const { value } = await response.body.getReader().read()
    expect(Buffer.from(value).toString()).toBe('data: 1\n\n')
  })
})

test.each([
  ['a redirect', 302, (res) => res.redirect('/')],
  ['a file', 200, (res) => res.sendFile(import.meta.filename, { dotfiles: 'allow', maxAge: '1d' })],
  ['a thrown error', 500, () => Promise.reject(new Error('Oops'))],
  [
    'an error in mid-stream',
    200,
    (res) => {
      res.write('a')
      throw new Error('Oops')
    },
  ],
])('the cookies of a change survive %s', async (_, status, answer) => {
  const { ann } = await siteWith((app, { open }) =>
    app.use(open, async (req, res) => {
      await req.mhf.authUpdate()
      await answer(res)
    }),
  )
  const response = await ann.post('/')
  expect([response.status, cookieNames(response).includes('clg')]).toEqual([status, true])
  expect(response.headers.get('cache-control')).toBe('private, no-store')
})

test.each(['/guarded', '/checked'])(
  "an outage at %s is a 503, on the app's own page",
  async (path) => {
    const site = await siteWith((app, { open, guard }) => {
      app.use(open)
      app.get('/guarded', guard, (_, res) => res.send('secret'))
      app.get('/checked', async (req, res) => res.json(await req.mhf.hasAuth()))
      app.use((error, _req, res, _next) => res.status(500).send(`Sorry: ${error.code}`))
    })
    site.down = true
    const response = await site.ann.get(path)
    expect([response.status, response.headers.get('retry-after')]).toEqual([503, '5'])
    expect(await response.text()).toBe('Sorry: store_unavailable')
    expect(site.errors).toHaveLength(1)
  },
)

test('a guard in a mounted router sends the whole path back, and the routes follow their mount', async () => {
  const { ann } = await siteWith((app, { express, open, requireAuth, authRoutes }) => {
    app.use(open).use('/api/session', authRoutes({ verify: () => true }))
    app.use('/account', express.Router().use(open, requireAuth({ lockUrl: '/lock' })))
  })
  expect((await ann.post('/api/session/lock')).status).toBe(200)
  const { headers } = await ann.get('/account/a?b', { headers: { accept: 'text/html' } })
  expect(headers.get('location')).toBe('/lock?next=%2Faccount%2Fa%3Fb')
})

describe('a file behind a guard', () => {
  const FILE = import.meta.filename
  const ALLOW = { dotfiles: 'allow' }

  const OWN_CDN = { 'cache-control': 'public, max-age=60', 'cdn-cache-control': 'max-age=60' }

  test.each([
    ['download', () => (_, res) => res.download(FILE, 'a.txt', ALLOW)],
    ['sendFile', () => (_, res) => res.sendFile(FILE, { ...ALLOW, maxAge: '1d' })],
    ['static', (express) => express.static(import.meta.dirname)],
    ['a CDN header alone', () => (_, res) => res.set('cdn-cache-control', 'max-age=60').end()],
  ])('is private by %s', async (_, route) => {
    const { ann } = await siteWith((app, { express, open, guard }) =>
      app.use(open, guard, route(express)),
    )
    const { status, headers } = await ann.get('/express.check.ts')
    expect([status, headers.get('cache-control'), headers.get('cdn-cache-control')]).toEqual([
      200,
      'private, no-store',
      null,
    ])
  })

  test.each([
    [
      'before the guard',
      (guard) => [
        (_, res, next) => res.set(OWN_CDN) && next(),
        guard,
        (_, res) => res.sendFile(FILE, ALLOW),
      ],
    ],
    ['in the route', (guard) => [guard, (_, res) => res.set(OWN_CDN).sendFile(FILE, ALLOW)]],
    [
      'as an option',
      (guard) => [guard, (_, res) => res.sendFile(FILE, { ...ALLOW, headers: OWN_CDN })],
    ],
  ])('keeps the rules that the app set %s', async (_, stack) => {
    const { ann } = await siteWith((app, { open, guard }) => app.use(open, stack(guard)))
    expect(Object.fromEntries((await ann.get('/')).headers)).toMatchObject(OWN_CDN)
  })
})

describe.each(['before', 'after'])('a slip, with compression mounted %s', (order) => {
  const SECRET = 'secret '.repeat(10_000)
  const awaited =
    (answer) =>
    async (_, res, { requireAuth }) => {
      await requireAuth()
      answer(res)
    }

  test.each([
    ['awaited, before a page', 500, awaited((res) => res.send(SECRET))],
    ['awaited, before a redirect', 500, awaited((res) => res.redirect('/secret'))],
    [
      'awaited, before a stream',
      500,
      awaited((res) => Readable.from(Array(50).fill(SECRET)).pipe(res.type('text'))),
    ],
    [
      'awaited, before a download',
      500,
      awaited((res) => res.download(import.meta.filename, 'secret', { dotfiles: 'allow' })),
    ],
    ['not awaited', 500, (req, res, { guard }) => guard(req, res, () => {}) && res.send(SECRET)],
    [
      'dropped',
      401,
      (req, res, { guard }) => guard(req, res, () => {}).then(() => res.json(SECRET)),
    ],
  ])('%s is a %i, and onError hears why', async (_, status, route) => {
    const site = await siteWith((app, parts) => {
      const stack = [installed('compression')(), parts.open]
      app.use(order === 'before' ? stack : stack.reverse(), parts.express.json())
      app.use((req, res) => route(req, res, parts))
    })
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' }
    const response = await fetch(site.origin, init)
    expect(response.status).toBe(status)
    expect([...response.headers, await response.text()].join()).not.toContain('secret')
    expect(site.errors.map(({ message }) => message)).toEqual([expect.stringMatching(/guard/)])
  })
})
