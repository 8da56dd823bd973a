import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'
import { hakkefuin } from '../../../src/adapters/node/index.ts'
import { createAuth } from '../../../src/index.ts'
import { memoryStore, signedInAgent } from '../../../src/testing/index.ts'

export const HOUR = 3_600_000

/** An instance with a clock to move, a store to count and to break, and the errors that it told. */
export function watchedAuth(options = {}) {
  const world = { now: Date.now(), calls: 0, down: false, errors: [] }
  const store = new Proxy(memoryStore(), {
    get(target, name) {
      if (typeof target[name] !== 'function') return target[name]
      return async (...args) => {
        world.calls++
        // As over a network, so that whatever does not wait for the store is caught out.
        await new Promise((resolve) => setTimeout(resolve, 2))
        if (world.down) throw new Error('The database is down')
        return target[name](...args)
      }
    },
  })
  world.auth = createAuth({
    secrets: 'a-secret-that-is-long-enough-for-these-tests',
    sessionTime: '1d',
    store,
    now: () => world.now,
    onError: (error) => world.errors.push(error),
    ...options,
  })
  return world
}

/** Serves a request listener for one test. `ann` is signed in. */
export async function serve(world, listener, server = createServer()) {
  await once(server.on('request', listener).listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections?.()
  })
  const origin = `http://127.0.0.1:${server.address().port}`
  const ann = await signedInAgent(fetch, world.auth, 'ann', { origin, now: () => world.now })
  return Object.assign(world, { origin, ann })
}

/** A plain `node:http` handler behind the middleware. `thrown` lists what got past it. */
export function plainSite(handler, options) {
  const world = Object.assign(watchedAuth(options), { thrown: [] })
  const open = hakkefuin(world.auth)
  return serve(world, (req, res) =>
    open(req, res, () => handler(req, res)).catch((error) => {
      world.thrown.push(error)
      if (res.headersSent) res.destroy()
      else res.writeHead(500).end()
    }),
  )
}

export const cookieNames = (response) =>
  response.headers.getSetCookie().map((line) => line.split('=')[0])
