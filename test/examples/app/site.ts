import { once } from 'node:events'
import { createServer } from 'node:https'
import { serve } from '@hono/node-server'
import { createAuth } from 'hakkefuin'
import { memoryStore } from 'hakkefuin/testing'
import { WebSocketServer } from 'ws'
import { createApp } from '../../../examples/app/app.ts'

export const PASSWORD = 'demo-password'

/** Takes any name, and skips the hashing, which is slow on purpose and has tests of its own. */
const anyone = { verify: async (_user, password) => password === PASSWORD }

/** Serves a fetch handler on a free loopback port. */
export async function listen(fetch, tls = undefined) {
  const sockets = new WebSocketServer({ noServer: true })
  const server = serve({
    fetch,
    hostname: '127.0.0.1',
    port: 0,
    websocket: { server: sockets },
    ...(tls && { createServer, serverOptions: tls }),
  })
  await once(server, 'listening')
  return {
    origin: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`,
    close() {
      for (const socket of sockets.clients) socket.terminate()
      server.close()
      server.closeAllConnections()
    },
  }
}

/** An instance whose clock can be put `ahead`, and whose store can be taken `down`. */
export function steerableAuth(options = {}) {
  const world = { ahead: 0, down: false }
  const store = new Proxy(memoryStore(), {
    get: (target, name) =>
      world.down && typeof target[name] === 'function'
        ? () => Promise.reject(new Error('The test took the store down.'))
        : target[name],
  })
  const auth = createAuth({
    secrets: crypto.randomUUID(),
    store,
    now: () => Date.now() + world.ahead,
    onError: (error) => /took the store down/.test(error.message) || console.error(error),
    ...options,
  })
  return { auth, world }
}

export async function startSite({ tls = undefined, users = anyone } = {}) {
  const { auth, world } = steerableAuth({ encryptSession: true })
  const app = createApp(auth, users)
  return { app, auth, world, ...(await listen(app.fetch, tls)) }
}
