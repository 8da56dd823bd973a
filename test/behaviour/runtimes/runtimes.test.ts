import { once } from 'node:events'
import { createServer } from 'node:http'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import WebSocket from 'ws'
import { createAgent } from '../../../src/testing/index.ts'
import { bundle, COMMANDS, startServer, startWorker } from '../../support/runtimes.ts'
import { behaviourCases } from '../index.ts'
import { cookieHeader, gate, setCookies, TOKEN, times } from '../site.ts'

const launchers = {
  workerd: async () =>
    startWorker(await bundle('test/behaviour/runtimes/workerd.ts'), {
      compatibilityFlags: ['enable_request_signal'],
    }),
  Deno: () => startServer([...COMMANDS.Deno, 'test/behaviour/runtimes/deno.ts']),
  Bun: () => startServer([...COMMANDS.Bun, 'test/behaviour/runtimes/bun.ts']),
  '@hono/node-server': () => startServer([...COMMANDS.Node, 'test/behaviour/runtimes/node.ts']),
}

async function withUpstream(handle, work) {
  const server = createServer(handle).listen(0, '127.0.0.1')
  await once(server, 'listening')
  try {
    await work(`http://127.0.0.1:${server.address().port}/`)
  } finally {
    server.close().closeAllConnections()
  }
}

describe.each(Object.keys(launchers))('%s', (runtime) => {
  let server
  beforeAll(async () => {
    server = await launchers[runtime]()
  })
  afterAll(() => server?.stop())

  async function signedIn(init) {
    const agent = createAgent(fetch, { origin: server.origin })
    await agent.post('/login', init)
    return agent
  }

  for (const { name } of behaviourCases) {
    test(name, async () => {
      const response = await fetch(`${server.origin}/?case=${encodeURIComponent(name)}`)
      expect(await response.text()).toBe('passed')
    })
  }

  test('a proxied response survives, with the cookies', async () => {
    const agent = await signedIn()
    const upstream = (_, response) =>
      response.writeHead(201, { 'set-cookie': 'upstream=1' }).end('proxied')
    await withUpstream(upstream, async (url) => {
      for (const [query, names] of [
        ['', ['upstream']],
        ['&rotate', ['upstream', 'clg', '_mhf']],
      ]) {
        const response = await agent.get(`/proxy?to=${url}${query}`)
        expect([response.status, await response.text()]).toEqual([201, 'proxied'])
        expect(response.headers.get('cache-control')).toBe('private, no-store')
        expect(Object.keys(setCookies(response))).toEqual(names)
      }
    })
  })

  test('a text response keeps its implied content type when it gains cookies', async () => {
    const response = await (await signedIn()).get('/text?rotate')
    expect([response.headers.getSetCookie().length, await response.text()]).toEqual([2, 'text'])
    expect(response.headers.get('content-type')).toMatch(/^text\/plain/)
  })

  test('an upload with the token in its form arrives whole, read before or after the check', async () => {
    const agent = await signedIn()
    const body = `${TOKEN}=${agent.token}&file=`.padEnd(20_000_000, 'x')
    agent.token = undefined
    for (const path of ['/upload', '/upload?early']) {
      const response = await agent.post(path, {
        body,
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
      })
      expect(await response.json()).toBe(body.length)
    }
  })

  test('an aborted request leaves the isolate serving', async () => {
    // A secret that the isolate has not seen, so that its keys are imported under the abort too.
    const headers = { 'x-secret': `${'fresh'.repeat(7)}` }
    const agent = await signedIn({ headers })
    const lookup = gate()
    await withUpstream(lookup.pass, async (url) => {
      const abort = new AbortController()
      const aborted = agent.get('/', {
        headers: { ...headers, 'x-stall': url },
        signal: abort.signal,
      })
      await lookup.reached
      abort.abort()
      await expect(aborted).rejects.toThrow()
      const responses = await times(30, () => agent.get('/', { headers }))
      expect(new Set(responses.map((response) => response.status))).toEqual(new Set([200]))
    })
  })

  // Node has no upgrade of its own. The example app covers it, through Hono.
  if (runtime === '@hono/node-server') return

  test("a signed-out visitor's upgrade can bring a first cookie", async () => {
    const socket = new WebSocket(`${server.origin}/public-socket`)
    const [[{ headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')])
    expect(headers['set-cookie']).toHaveLength(1)
    socket.terminate()
  })

  test('a WebSocket upgrade survives, with the cookies, and only from our origin', async () => {
    const cookie = cookieHeader((await signedIn()).cookies)
    const connect = (path, origin) =>
      new WebSocket(server.origin + path, { headers: { cookie }, origin })
    await expect(once(connect('/socket', 'https://evil.example'), 'open')).rejects.toThrow('403')

    for (const [path, names] of [
      ['/socket', []],
      ['/socket?rotate', ['clg', '_mhf']],
    ]) {
      const socket = connect(path, server.origin)
      const [[{ headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')])
      expect((headers['set-cookie'] ?? []).map((line) => line.split('=')[0])).toEqual(names)
      socket.send('ping')
      expect(String((await once(socket, 'message'))[0])).toBe('ping')
      socket.terminate()
    }
  })
})
