import { randomBytes } from 'node:crypto'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { describe, expect, test } from 'vitest'
import { cookieNames, HOUR, serve, watchedAuth } from '../../node/site.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import { signedInClient } from '../steps.ts'
import { servesJsonRoutes } from '../traps.ts'

const example = builtExample('express')
const installed = (name) => createRequire(join(example.folder, 'package.json'))(name)

sharedFlow(example.start)

describe('the example over HTTP', () => {
  const site = running(example.start)
  servesJsonRoutes(site, () => signedInClient(site.origin))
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
