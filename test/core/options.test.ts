import { inspect } from 'node:util'
import { expect, test, vi } from 'vitest'
import { createAuth, withAuth } from '../../src/index.ts'
import { memoryStore } from '../../src/testing/index.ts'
import { failure, ORIGIN, SECRET } from '../behaviour/site.ts'

const create = (options) => createAuth({ secrets: SECRET, store: memoryStore(), ...options })

test.each([
  [{ secrets: undefined }, /secrets.*32 characters.*hakkefuin secret/],
  [{ secrets: [] }, /secrets/],
  [{ secrets: [SECRET, SECRET.slice(0, 31)] }, /secrets/],
  [{ secrets: [SECRET, undefined] }, /secrets/],
  [{ store: undefined }, /store must be a store/],
  [{ store: Promise.resolve(memoryStore()) }, /await openStore/],
  [{ secret: SECRET }, /Use secrets/],
  [{ 'c.time': '1w' }, /"c\.time".*Use cookieTime/],
  [{ 's.time': '1w' }, /Use sessionTime/],
  [{ 'cl.time': '1w' }, /Use lockTime/],
  [{ callback: {} }, /Use callbacks/],
  [{ via: 'pg' }, /openStore/],
  [{ constructor: 1 }, /Use one of secrets, store/],
  [{ cookieTime: SECRET }, /cookieTime must be a duration/],
  [{ sessionTime: 0 }, /sessionTime/],
  [{ rotateEvery: true }, /rotateEvery/],
  [{ cache: true }, /cache/],
  [{ storeTimeout: '-1s' }, /storeTimeout/],
  [{ lock: 1 }, /lock \(true, false or/],
  [{ lock: { afterr: '1m' } }, /"afterr"/],
  [{ lock: { maxAttempts: 0 } }, /lock\.maxAttempts/],
  [{ maxSessions: 1.5 }, /maxSessions/],
  [{ encryptSession: 'false' }, /encryptSession must be a boolean/],
  [{ callbacks: { signin: () => {} } }, /"signin"/],
  [{ callbacks: { reuse: 'log' } }, /callbacks\.reuse/],
  [{ now: Date.now() }, /now must be a function/],
  [{ cookies: { auth: { name: 'a;b' } } }, /cookies\.auth\.name/],
  [{ cookies: { auth: { name: '__Host-a' } } }, /prefix/],
  [{ cookies: { auth: { name: '_mhf' } } }, /names must be different/],
  [{ cookies: { lock: { path: '/; Domain=evil.example' } } }, /cookies\.lock\.path/],
  [{ cookies: { session: { domain: 'https://app.example' } } }, /cookies\.session\.domain/],
  [{ cookies: { auth: { sameSite: 'None', secure: false } } }, /browsers drop/],
  [{ cookies: { auth: { secure: 'false' } } }, /secure must be a boolean/],
  [{ cookies: { auth: { httponly: true } } }, /Use httpOnly/],
  [{ csrf: { name: 'a\r\nb' } }, /csrf\.name/],
  [{ csrf: { trustedOrigins: 'https://a.example' } }, /a list/],
  ...['*', 'null', 'a.example', 'https://*.example', 'https://a.example/app', 'localhost:3000'].map(
    (origin) => [{ csrf: { trustedOrigins: [origin] } }, /exact origin/],
  ),
])('%j is refused at set-up, with the fix and without the secret', async (options, message) => {
  const error = await failure(() => create(options), 'invalid_option', message)
  expect(inspect(error)).not.toContain(SECRET.slice(0, 20))
})

test('misuse of a method is named, with or without a session', async () => {
  const auth = create()
  const visitor = auth.open(new Request(ORIGIN))
  await failure(() => createAuth(), 'invalid_option', /must be an object/)
  await failure(() => withAuth(auth), 'invalid_option', /second argument/)
  await failure(() => auth.open({ url: '/', headers: {} }), 'invalid_option', /a Request/)
  await failure(() => visitor.signIn('ann', { c_time: '1h' }), 'invalid_option', /Use cookieTime/)
  await failure(() => visitor.signIn('ann', { remember: 'on' }), 'invalid_option', /remember/)
  await failure(() => visitor.authUpdate({ sessionTime: 'long' }), 'invalid_option', /sessionTime/)
  await failure(() => visitor.hasAuth({ pasive: true }), 'invalid_option', /"pasive"/)
  await failure(() => visitor.commit({}), 'invalid_option', /a Response/)
  await expect(visitor.unlock(true)).rejects.toMatchObject({ code: 'invalid_argument' })
})

test('a clock that gives no time lets no one in', async () => {
  const visitor = create({ now: () => Number.NaN }).open(new Request(ORIGIN))
  await failure(() => visitor.signIn('ann'), 'invalid_option', /epoch milliseconds/)
})

test('printing an instance or a visitor shows no secret, password or cookie', () => {
  const auth = create({ store: { ...memoryStore(), password: 'hunter2' } })
  const visitor = auth.open(new Request(ORIGIN, { headers: { cookie: 'clg=hunter2' } }))
  expect(inspect(visitor, { depth: 9 }) + JSON.stringify(visitor)).not.toMatch(/hunter2|a-secret/)
})

test('keys are imported once, and a known cookie costs no Web Crypto call', async () => {
  const options = { secrets: 'used by this one test and no other', store: memoryStore() }
  const spies = ['importKey', 'sign', 'digest'].map((method) => vi.spyOn(crypto.subtle, method))
  const calls = () => spies.map((spy) => spy.mock.calls.length)
  const first = createAuth(options).open(new Request(ORIGIN))
  await first.signIn('ann')
  const cookie = (await first.commit(new Response())).headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; ')
  const check = () =>
    createAuth(options)
      .open(new Request(ORIGIN, { headers: { cookie } }))
      .hasAuth()
  await check()
  const before = calls()
  expect(before[0]).toBe(1)
  expect((await check()).result).toBe(1)
  expect(calls()).toEqual(before)
  vi.restoreAllMocks()
})
