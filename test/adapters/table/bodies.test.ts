// A request body that has not ended, and a response body that outlasts its headers.
import { once } from 'node:events'
import { request } from 'node:http'
import { serve as serveHono } from '@hono/node-server'
import { Hono } from 'hono'
import { stream } from 'hono/streaming'
import { timeout } from 'hono/timeout'
import { describe, expect, onTestFinished, test } from 'vitest'
import * as hono from '../../../src/adapters/hono/index.ts'
import * as node from '../../../src/adapters/node/index.ts'
import { signedInAgent } from '../../../src/testing/index.ts'
import { cookieHeader } from '../../behaviour/site.ts'
import { plainSite, watchedAuth } from '../node/site.ts'

async function honoSite(addRoutes) {
  const world = watchedAuth()
  const app = new Hono().use(hono.hakkefuin(world.auth))
  addRoutes(app)
  const server = serveHono({
    fetch: app.fetch,
    port: 0,
    hostname: '127.0.0.1',
    overrideGlobalObjects: false,
  })
  await once(server, 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const origin = `http://127.0.0.1:${server.address().port}`
  return { ...world, origin, ann: await signedInAgent(fetch, world.auth, 'ann', { origin }) }
}

describe('with half a form sent', () => {
  async function statusOfHalf({ origin, ann }, path = '/') {
    const sent = request(origin + path, {
      method: 'POST',
      headers: {
        cookie: cookieHeader(ann.cookies),
        'content-type': 'application/x-www-form-urlencoded',
      },
    })
    sent.on('error', () => {}).write('note=half')
    const [response] = await once(sent, 'response')
    sent.destroy()
    return response.statusCode
  }

  test("Hono's timeout answers, and so does a route that never asks", async () => {
    const site = await honoSite((app) => {
      app.post('/open', (c) => c.text('open'))
      app.use(timeout(50)).post('/', hono.requireAuth())
      app.route('/auth', hono.authRoutes({ verify: () => true }))
    })
    const statuses = ['/', '/auth/unlock', '/open'].map((path) => statusOfHalf(site, path))
    expect([await Promise.all(statuses), site.errors]).toEqual([[504, 504, 200], []])
  })

  test('a timeout under Node answers', async () => {
    const guard = node.requireAuth()
    const site = await plainSite((req, res) => {
      setTimeout(() => res.writeHead(504).end(), 50)
      return guard(req, res, () => expect.unreachable())
    })
    expect([await statusOfHalf(site), site.errors, site.thrown]).toEqual([504, [], []])
  })
})

describe.each([
  ['the token', (visitor) => visitor.csrf()],
  ['the session', async (visitor) => (await visitor.current()).identity],
])('a stream that first asks for %s after its headers have left', (_, ask) => {
  const SITES = {
    Hono: (headers, arrived) =>
      honoSite((app) =>
        app.get('/', (c) => {
          for (const header of Object.entries(headers)) c.header(...header)
          return stream(c, async (body) => {
            await body.write('late: ')
            await arrived
            await body.write(await ask(c.var.mhf))
          })
        }),
      ),
    Node: (headers, arrived) =>
      plainSite(async (req, res) => {
        res.writeHead(200, headers).write('late: ')
        await arrived
        res.end(await ask(req.mhf))
      }),
  }

  describe.each(Object.keys(SITES))('under %s', (name) => {
    test.each([
      [{}, 1],
      [{ 'cache-control': 'public, max-age=60' }, 1],
      [{ 'cache-control': 'private, no-store' }, 0],
      [{ 'content-type': 'text/html' }, 0],
    ])('with %j is reported %i time(s)', async (headers, reports) => {
      const arrived = Promise.withResolvers()
      const site = await SITES[name](headers, arrived.promise)
      const response = await site.ann.get('/')
      arrived.resolve()
      expect(await response.text()).toMatch(/^late: ./)
      expect(site.errors.map(({ code }) => code)).toEqual(Array(reports).fill('response_sent'))
    })
  })
})
