import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { hakkefuin, requireAuth } from '../../../src/adapters/node/index.ts'
import { cookieHeader } from '../../behaviour/site.ts'
import { HOUR, serve, watchedAuth } from './site.ts'

/** Each socket is told who it is. `before` runs ahead of the guard. */
function socketSite({ before, ...options } = {}) {
  const world = watchedAuth()
  const [open, guard] = [hakkefuin(world.auth), requireAuth(options)]
  const sockets = new WebSocketServer({ noServer: true })
  const server = createServer().on('upgrade', (req, socket, head) =>
    open(req, socket, async () => {
      await before?.(req)
      await guard(req, socket, () =>
        sockets.handleUpgrade(req, socket, head, (ws) => ws.close(1000, req.mhfSession.identity)),
      )
    }),
  )
  const page = (req, res) => open(req, res, () => guard(req, res, () => res.end()))
  return serve(world, page, server)
}

/** Who the server took it for, or the status of its refusal. */
function connect({ origin, ann }, headers = { cookie: cookieHeader(ann.cookies) }) {
  const socket = new WebSocket(origin, { headers: { origin, ...headers } })
  return Promise.race([
    once(socket, 'close').then(([, reason]) => String(reason)),
    once(socket, 'unexpected-response').then(([, response]) => response.resume().statusCode),
  ])
}

test('an upgrade is admitted, or refused with its status', async () => {
  const site = await socketSite()
  const cookie = cookieHeader(site.ann.cookies)
  expect(await connect(site)).toBe('ann')
  expect(await connect(site, {})).toBe(401)
  expect(await connect(site, { cookie, origin: 'https://other.example' })).toBe(403)
  site.down = true
  expect(await connect(site)).toBe(503)
})

test('it rotates nothing, as the new cookie would be lost', async () => {
  const site = await socketSite()
  for (const _ of [1, 2, 3]) {
    site.now += 2 * HOUR
    expect(await connect(site)).toBe('ann')
  }
  expect([(await site.ann.get('/')).status, site.errors]).toEqual([200, []])
})

test('onRefused can answer on the socket', async () => {
  const onRefused = (_, __, socket) => socket.end('HTTP/1.1 418 No\r\n\r\n')
  expect(await connect(await socketSite({ onRefused }), {})).toBe(418)
})

test('a connection that breaks during the check does not end the process', async () => {
  let breaks = true
  const before = ({ socket }) => breaks && socket.destroy(new Error('ECONNRESET'))
  const site = await socketSite({ before })
  await expect(connect(site)).rejects.toThrow()
  breaks = false
  expect(await connect(site)).toBe('ann')
})
