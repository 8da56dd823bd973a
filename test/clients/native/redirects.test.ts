import { Hono } from 'hono'
import { expect, onTestFinished, test } from 'vitest'
import { createNativeClient } from '../../../src/clients/native/index.ts'
import { listen } from '../../examples/app/site.ts'
import { tokenOf } from './stage.ts'

const ANN = tokenOf('ann', 1)
const BOB = tokenOf('bob')

/** Answers with the status, `Location` and token that its query names, and notes what it got. */
async function startServer() {
  const got = []
  const app = new Hono().all('*', async (c) => {
    const { status = 200, to, token } = c.req.query()
    got.push({ method: c.req.method, body: await c.req.text(), ...c.req.header() })
    if (c.req.path === '/stall') await new Promise(() => {})
    c.header('x-session-token', token)
    c.header('location', c.req.path === '/loop' ? c.req.url : to)
    return c.text('done', Number(status))
  })
  const { origin, close } = await listen(app.fetch)
  onTestFinished(close)
  return { origin, got }
}

async function start() {
  const { origin, got } = await startServer()
  const storage = new Map([[origin, ANN]])
  const client = createNativeClient({ origin, storage })
  return { origin, got, client, stored: () => storage.get(origin) }
}

const answering = (query) => `/?${new URLSearchParams(query)}`

test.each([301, 302, 303, 307, 308])('%i is followed as fetch follows it', async (status) => {
  const { origin, got, client } = await start()
  for (const method of ['GET', 'HEAD', 'POST', 'PUT']) {
    const url = origin + answering({ status, to: '/next' })
    const init = { method, body: method.startsWith('P') ? 'text' : null }
    await fetch(url, { ...init, headers: { authorization: `Bearer ${ANN}` } })
    const expected = got.splice(0)
    expect((await client.fetch(url, init)).url).toBe(`${origin}/next`)
    expect(got.splice(0)).toEqual(expected)
  }
})

test('the token of a sign-in that redirects is stored, and goes to the next page', async () => {
  const { got, client, stored } = await start()
  await client.fetch(answering({ status: 303, to: '/home', token: BOB }), { method: 'POST' })
  expect([got[1].authorization, stored()]).toEqual([`Bearer ${BOB}`, BOB])
})

test.each([{}, { authorization: 'Basic YTpi', cookie: 'a=b' }])(
  'a redirect to another origin takes no credentials there or back (%o)',
  async (headers) => {
    const [{ origin, got, client, stored }, other] = [await start(), await startServer()]
    const back = origin + answering({ token: BOB })
    const away = other.origin + answering({ status: 307, to: back, token: BOB })
    const init = { method: 'POST', body: 'text', headers }
    const response = await client.fetch(answering({ status: 307, to: away }), init)
    expect([await response.text(), stored()]).toEqual(['done', ANN])
    for (const request of [other.got[0], got[1]]) {
      expect(request.body).toBe('text')
      expect([request.authorization, request.cookie]).toEqual([undefined, undefined])
    }
  },
)

test("the caller's redirect mode is obeyed, and the token is stored all the same", async () => {
  const { got, client, stored } = await start()
  const rotating = (generation) =>
    answering({ status: 302, to: '/', token: tokenOf('ann', generation) })
  expect((await client.fetch(rotating(2), { redirect: 'manual' })).status).toBe(302)
  await expect(client.fetch(rotating(3), { redirect: 'error' })).rejects.toThrow(TypeError)
  expect([got.length, stored()]).toEqual([2, tokenOf('ann', 3)])
})

test('a loop, and a redirect to anything but HTTP, reject', async () => {
  const { got, client } = await start()
  await expect(client.fetch('/loop?status=302')).rejects.toThrow(/more than 20 redirects/)
  expect(got).toHaveLength(21)
  await expect(client.fetch(answering({ status: 302, to: 'data:,x' }))).rejects.toThrow(/HTTP URL/)
})

test('a signal still aborts after a redirect', async () => {
  const { got, client } = await start()
  const aborting = new AbortController()
  const call = client.fetch(answering({ status: 302, to: '/stall' }), { signal: aborting.signal })
  await expect.poll(() => got, { timeout: 20_000 }).toHaveLength(2)
  aborting.abort()
  await expect(call).rejects.toMatchObject({ name: 'AbortError' })
})
