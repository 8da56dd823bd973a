import { once } from 'node:events'
import { connect, createServer } from 'node:http2'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { hakkefuin } from '../../../src/adapters/node/index.ts'
import { cookieNames, HOUR, plainSite, serve, watchedAuth } from './site.ts'

const SENDERS = {
  end: (res) => res.end('ab'),
  write(res) {
    res.write('a')
    res.end('b')
  },
  writeHead: (res) => res.writeHead(200).end('ab'),
  flushHeaders(res) {
    res.flushHeaders()
    setTimeout(() => res.end('ab'), 20)
  },
  pipe: (res) => Readable.from(['a', 'b']).pipe(res),
  pipeline: (res) => pipeline(['a', 'b'], res),
}

/** A site whose every answer owes a rotated cookie, which takes a write to the store. */
async function rotating(answer) {
  const site = await plainSite(async (req, res) => {
    await req.mhf.hasAuth()
    await answer(res, req)
  })
  site.now += 2 * HOUR
  return site
}

test.each(Object.keys(SENDERS))('a response sent by %s carries the cookies', async (name) => {
  const { ann, errors } = await rotating(SENDERS[name])
  const response = await ann.get('/')
  expect(await response.text()).toBe('ab')
  expect(cookieNames(response)).toContain('clg')
  expect(response.headers.get('cache-control')).toBe('private, no-store')
  expect(errors).toEqual([])
})

test('flushHeaders sends them before there is a body', async () => {
  let stream
  const { ann } = await rotating((res) => {
    stream = res
    res.flushHeaders()
  })
  const response = await ann.get('/')
  expect(cookieNames(response)).toContain('clg')
  stream.end('later')
  expect(await response.text()).toBe('later')
})

test('a whole body keeps its Content-Length, and the callbacks run', async () => {
  const ended = vi.fn()
  const { ann } = await rotating((res) => res.end('6869', 'hex', ended))
  const response = await ann.get('/')
  expect([await response.text(), response.headers.get('content-length')]).toEqual(['hi', '2'])
  await expect.poll(() => ended).toHaveBeenCalledOnce()
})

describe("the application's own cookies stay", () => {
  const shared = ['a=1', 'b=2']
  test.each([
    ['setHeader', (res) => res.setHeader('Set-Cookie', shared)],
    ['an object', (res) => res.writeHead(200, { 'Set-Cookie': shared })],
    ['a reason and an object', (res) => res.writeHead(200, 'Fine', { 'Set-Cookie': shared })],
    ['a flat list', (res) => res.writeHead(200, ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2'])],
    [
      'pairs',
      (res) =>
        res.writeHead(
          200,
          shared.map((line) => ['Set-Cookie', line]),
        ),
    ],
  ])('when given by %s', async (_, setCookies) => {
    const { ann } = await rotating((res) => setCookies(res).end())
    expect(cookieNames(await ann.get('/')).slice(0, 3)).toEqual(['a', 'b', 'clg'])
    expect(shared).toEqual(['a=1', 'b=2'])
  })
})

test('cache rules given to writeHead give way to a cookie, and its status stays', async () => {
  const { ann } = await rotating((res) =>
    res
      .writeHead(201, 'Made', { 'cache-control': 'public', 'cdn-cache-control': 'max-age=9' })
      .end(),
  )
  const { status, statusText, headers } = await ann.get('/')
  expect([status, statusText]).toEqual([201, 'Made'])
  expect(headers.get('cache-control')).toBe('private, no-store')
  expect(headers.has('cdn-cache-control')).toBe(false)
})

test('middleware that hooks writeHead cannot undo the cookies or the cache rules', async () => {
  const { ann } = await rotating((res) => {
    const { writeHead } = res
    res.writeHead = (...args) => {
      res.setHeader('cache-control', 'public').setHeader('set-cookie', 'late=1')
      return writeHead.apply(res, args)
    }
    res.end()
  })
  const response = await ann.get('/')
  expect(cookieNames(response).slice(0, 2)).toEqual(['late', 'clg'])
  expect(response.headers.get('cache-control')).toBe('private, no-store')
})

test('a route that never asks costs nothing and keeps its cache rules', async () => {
  const site = await plainSite((_, res) => res.writeHead(200, { 'cache-control': 'public' }).end())
  site.calls = 0
  const response = await site.ann.get('/')
  expect([site.calls, response.headers.get('cache-control')]).toEqual([0, 'public'])
  expect(cookieNames(response)).toEqual([])
})

test('a response that is waiting acts as one that was sent', async () => {
  const seen = []
  const { ann } = await rotating((res) => {
    res.statusCode = 401
    res.end('no')
    seen.push(res.headersSent, res.writableEnded)
    res.statusCode = 200
    for (const late of [() => res.setHeader('x-late', '1'), () => res.writeHead(200)]) {
      try {
        late()
      } catch (error) {
        seen.push(error.code)
      }
    }
  })
  const response = await ann.get('/')
  expect([response.status, await response.text()]).toEqual([401, 'no'])
  expect(seen).toEqual([true, true, 'ERR_HTTP_HEADERS_SENT', 'ERR_HTTP_HEADERS_SENT'])
})

test.each([1000, 1_000_000])(
  'a pipe of %i-byte chunks waits for the headers, and then goes on',
  async (size) => {
    const total = 8_000_000
    let made = 0
    let madeWhenSent
    function* chunks() {
      for (; made < total; made += size) yield Buffer.alloc(size)
    }
    const { ann } = await rotating((res) => {
      const { writeHead } = res
      res.writeHead = (...args) => {
        madeWhenSent = made
        return writeHead.apply(res, args)
      }
      Readable.from(chunks(), { objectMode: false }).pipe(res)
    })
    const response = await ann.get('/')
    expect(madeWhenSent).toBeLessThan(4 * Math.max(size, 65_536))
    expect((await response.arrayBuffer()).byteLength).toBe(total)
  },
)

test('a chunk that Node refuses cuts the connection and is logged', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => logged.mockRestore())
  const { ann } = await rotating((res) => res.end(42))
  await expect(ann.get('/')).rejects.toThrow()
  expect(logged.mock.calls[0][0].code).toBe('ERR_INVALID_ARG_TYPE')
})

describe('a handler that throws', () => {
  test('after a change, gives a 500 with its cookies', async () => {
    const { ann, errors } = await plainSite(async (req, res) => {
      res.setHeader('content-length', 1000)
      await req.mhf.authUpdate()
      throw new Error('Oops')
    })
    const response = await ann.post('/')
    expect([response.status, await response.text()]).toEqual([500, 'Internal Server Error'])
    expect(cookieNames(response).filter((name) => name === 'clg')).toHaveLength(1)
    expect(errors.map(({ message }) => message)).toEqual(['Oops'])
  })

  test('in mid-stream, still gets the cookies out', async () => {
    const { ann } = await plainSite(async (req, res) => {
      await req.mhf.authUpdate()
      res.write('a')
      res.destroy()
    })
    const response = await ann.post('/')
    expect(cookieNames(response)).toContain('clg')
    await expect(response.text()).rejects.toThrow()
  })

  test('with nothing owed, passes the error on', async () => {
    const { ann, thrown } = await plainSite(() => Promise.reject(new Error('Oops')))
    expect((await ann.get('/')).status).toBe(500)
    expect(thrown.map(({ message }) => message)).toEqual(['Oops'])
  })

  test('in an outage, gives a 503', async () => {
    const site = await plainSite((req) => req.mhf.hasAuth())
    site.down = true
    const response = await site.ann.get('/')
    expect(await response.json()).toEqual({ code: 503, reason: 'store_unavailable' })
    expect([response.status, response.headers.get('retry-after')]).toEqual([503, '5'])
    expect([site.thrown.length, site.errors.length]).toEqual([0, 1])
  })
})

test('a change after the first write throws, and leaves the session alone', async () => {
  const { ann } = await plainSite(async (req, res) => {
    res.write('')
    const late = req.method === 'POST' ? req.mhf.authUpdate() : req.mhf.hasAuth()
    res.end(
      String(
        await late.then(
          ({ result }) => result,
          ({ code }) => code,
        ),
      ),
    )
  })
  expect(await (await ann.post('/')).text()).toBe('response_sent')
  expect(await (await ann.get('/')).text()).toBe('1')
})

test('it works over HTTP/2', async () => {
  const world = watchedAuth()
  const open = hakkefuin(world.auth)
  const { origin, ann } = await serve(
    world,
    (req, res) => open(req, res, async () => res.end(`${(await req.mhf.authUpdate()).result}`)),
    createServer(),
  )
  const client = connect(origin)
  onTestFinished(() => client.destroy())
  const request = client.request({
    ':method': 'POST',
    origin,
    'content-type': 'application/x-www-form-urlencoded',
    cookie: Object.entries(ann.cookies).map((pair) => pair.join('=')),
  })
  request.end(`mhf_csrf_token=${ann.token}`)
  const [headers] = await once(request, 'response')
  expect((await request.toArray()).join('')).toBe('1')
  expect(headers['set-cookie'].join()).toContain('clg=')
})
