import { createAgent, signedInAgent } from 'hakkefuin/testing'
import { afterEach, beforeEach, describe, expect, test } from 'vitest'
import { PASSWORD, startSite } from './site.ts'

let site
beforeEach(async () => {
  site = await startSite()
})
afterEach(() => site.close())

const signedIn = (user) => signedInAgent(fetch, site.auth, user, { origin: site.origin })

async function expectAnswer(pending, code, fields = {}) {
  const response = await pending
  expect(await response.json()).toMatchObject({ code, ...fields })
  expect(response.status).toBe(code)
}

test.each(['form', 'json'])('a client that sends %s gets each result as JSON', async (as) => {
  const ann = createAgent(fetch, { origin: site.origin })
  const post = (path, fields = {}) => ann.post(path, { [as]: fields })
  await expectAnswer(ann.get('/me'), 401)
  await expectAnswer(post('/login', { user: 'ann', password: 'wrong' }), 401, { result: 0 })
  await expectAnswer(post('/login', { user: 'ann', password: PASSWORD }), 200)
  await expectAnswer(ann.get('/me'), 200, { data: { identity: 'ann' } })

  const { token } = ann
  await expectAnswer(post('/rotate'), 200)
  expect(ann.token).not.toBe(token)
  await expectAnswer(post('/lock'), 200)
  await expectAnswer(ann.get('/me'), 423)
  await expectAnswer(post('/unlock', { password: 'wrong' }), 423, { attemptsLeft: 4 })
  await expectAnswer(post('/unlock', { password: PASSWORD }), 200)

  const copy = ann.clone()
  await expectAnswer(post('/logout'), 200)
  await expectAnswer(copy.get('/me'), 401)
})

test.each(['/rotate', '/lock', '/unlock', '/logout', '/note', '/devices/1/end', '/auth/lock'])(
  'POST %s needs the token',
  async (path) => {
    const ann = await signedIn('ann')
    ann.token = undefined
    const form = { password: PASSWORD, note: '' }
    await expectAnswer(ann.post(path, { form }), 403, { reason: 'token_missing' })
  },
)

test("nobody can end another user's session", async () => {
  const [ann, bob] = [await signedIn('ann'), await signedIn('bob')]
  const [{ id }] = await site.auth.sessions.list('bob')
  await ann.post(`/devices/${id}/end`)
  expect(await (await ann.get('/devices')).text()).toContain('was not signed in')
  await expectAnswer(bob.get('/me'), 200)
})

test.each([
  ['application/json', '{"user":', /not valid JSON/],
  ['application/json', 'null', /"user"/],
  ['application/json', '{"user":"ann","password":["x"]}', /"password"/],
  ['application/x-www-form-urlencoded', 'user=ann', /"password"/],
  ['multipart/form-data; boundary=x', 'junk', /not a readable form/],
  ['text/plain', 'hello', /"user"/],
])('%s with %s is a 400 that names the cause', async (type, body, cause) => {
  const init = { method: 'POST', headers: { 'content-type': type }, body }
  const message = expect.stringMatching(cause)
  await expectAnswer(fetch(`${site.origin}/login`, init), 400, { message })
})

test('a body over 16 KiB is refused, whether or not its length is declared', async () => {
  const text = 'x'.repeat(16 * 1024 + 1)
  for (const body of [text, new Blob([text]).stream()]) {
    await expectAnswer(fetch(`${site.origin}/login`, { method: 'POST', body, duplex: 'half' }), 413)
  }
})

test('the longest note fits the cookie in any characters, and a longer one is refused', async () => {
  const ann = await signedIn('ann')
  const save = (note) => ann.post('/note', { form: { note } })
  for (const character of ['語', '\u0001', '\r\n']) {
    expect((await save(character.repeat(280))).status).toBe(303)
  }
  await expectAnswer(save('x'.repeat(281)), 400)
})

test('an outage is a 503, and the session is there afterwards', async () => {
  const ann = await signedIn('ann')
  site.world.down = true
  await expectAnswer(ann.get('/me'), 503, { reason: 'store_unavailable' })
  site.world.down = false
  await expectAnswer(ann.get('/me'), 200)
})

test.each(['/login', '/nowhere', '/static/app.js'])('%s has a strict CSP', async (path) => {
  const policy = (await fetch(site.origin + path)).headers.get('content-security-policy')
  expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'/)
  expect(policy).not.toMatch(/unsafe|\*/)
})

test.each(['/static/..%2Fserver.ts', '/static../server.ts', '/hakkefuin/..%2Fpackage.json'])(
  '%s does not leave the public folders',
  async (path) => expectAnswer(fetch(site.origin + path), 404),
)

describe('the demo users stay on this machine', () => {
  // In process, with the peer's address made up: nothing here opens a connection.
  function signIn(headers, remoteAddress = '127.0.0.1') {
    const request = new Request('http://localhost:3000/login', {
      method: 'POST',
      headers: { host: 'localhost:3000', ...headers },
      body: new URLSearchParams({ user: 'ann', password: PASSWORD }),
    })
    return site.app.fetch(request, { incoming: { socket: { remoteAddress } } })
  }

  test.each([
    [{}, '127.0.0.1'],
    [{ host: '[::1]:3000' }, '::1'],
    [{ origin: 'http://localhost:3000' }, '::ffff:127.0.0.1'],
  ])('%o from %s is served', async (headers, address) => {
    expect((await signIn(headers, address)).status).toBe(200)
  })

  test.each(
    [
      [{}, 'from another machine', '192.0.2.7'],
      [{ 'x-forwarded-for': '192.0.2.7' }, 'through a proxy'],
      [{ 'x-forwarded-proto': 'https' }, 'through a proxy'],
      [{ forwarded: 'for=192.0.2.7' }, 'through a proxy'],
      [{ via: '1.1 proxy' }, 'through a proxy'],
      [{ 'cf-connecting-ip': '192.0.2.7' }, 'through a proxy'],
      [{ host: 'rebound.example:3000' }, 'for another host name'],
      [{ host: '127.0.0.1.rebound.example' }, 'for another host name'],
      [{ origin: 'https://app.example', 'sec-fetch-site': 'same-origin' }, 'on another host'],
    ].map(([headers, cause, address]) => ({ headers, cause, address })),
  )('$headers is refused: $cause', async ({ headers, cause, address }) => {
    const response = await signIn(headers, address)
    expect(response.status).toBe(403)
    expect(await response.text()).toContain(cause)
    expect(await site.auth.sessions.list('ann')).toEqual([])
  })
})
