import { expect, test } from 'vitest'
import * as entry from '../../../src/clients/native/index.ts'
import { bringing, ORIGIN, refusal, stage, tokenOf } from './stage.ts'

const { createNativeClient } = entry
const ANN = tokenOf('ann', 1)
const BOB = tokenOf('bob')

test('it has one export', () => {
  expect(Object.keys(entry)).toEqual(['createNativeClient'])
})

test.each([
  [{ origin: undefined }, /origin must be a URL with no path/],
  [{ origin: 'api.example.com' }, /origin must be/],
  [{ origin: `${ORIGIN}/v1` }, /origin must be/],
  [{ origin: 'https://ann:secret@api.example.com' }, /origin must be/],
  [{ origin: 'ftp://api.example.com' }, /origin must be/],
  [{ storage: undefined }, /storage must be an object with get, set and delete/],
  [{ storage: { get() {}, set() {} } }, /storage must be/],
  [{ key: '' }, /key must be a string that is not empty/],
  [{ key: 7 }, /key must be/],
  [{ fetch: 'fetch' }, /fetch must be a function/],
  [{ base: '/auth' }, /Unknown option "base"/],
])('%o is refused', (options, message) => {
  expect(() => createNativeClient({ origin: ORIGIN, storage: new Map(), ...options })).toThrow(
    message,
  )
})

test.each([
  '/notes',
  'notes',
  'HTTPS://API.example.com:443/notes',
  new URL('/notes', ORIGIN),
  new Request(`${ORIGIN}/notes`),
])('%s gets the token', async (input) => {
  const { request, shown } = await stage(ANN).start(input)
  expect([request.url, shown]).toEqual([`${ORIGIN}/notes`, `Bearer ${ANN}`])
})

test.each([
  '//other.example/',
  '/\\other.example/',
  'http://api.example.com/',
  'https://api.example.com:8443/',
  'https://api.example.com.other.example/',
  'https://sub.api.example.com/',
  new Request('https://other.example/'),
])('%s neither gets the token nor changes it', async (input) => {
  const { start, stored } = stage(ANN)
  for (const response of [bringing(BOB), bringing('none'), refusal('revoked')]) {
    const { shown, answer } = await start(input)
    await answer(response)
    expect([shown, stored()]).toEqual([null, ANN])
  }
})

test('one storage keeps the tokens of two origins apart', async () => {
  const { storage } = stage(ANN)
  const fetch = ({ headers }) => bringing(headers.has('authorization') ? 'none' : BOB)
  await createNativeClient({ origin: 'https://other.example/', storage, fetch }).fetch('/')
  expect(Object.fromEntries(storage)).toEqual({ [ORIGIN]: ANN, 'https://other.example': BOB })
})

test('key names where the token is kept', async () => {
  const { storage } = stage(ANN)
  const fetch = ({ headers }) => bringing(headers.has('authorization') ? 'none' : BOB)
  const client = createNativeClient({ origin: ORIGIN, key: 'second', storage, fetch })
  await client.fetch('/')
  expect(Object.fromEntries(storage)).toEqual({ [ORIGIN]: ANN, second: BOB })
  await client.fetch('/')
  expect(Object.fromEntries(storage)).toEqual({ [ORIGIN]: ANN })
})

test("the caller's Request and headers are passed on, and never given the token", async () => {
  const { start } = stage(ANN)
  const headers = new Headers({ 'x-own': 'kept' })
  const original = new Request(ORIGIN, { method: 'PUT', body: 'text', headers })
  for (const input of [[original], ['/', { method: 'PUT', body: 'text', headers }]]) {
    const { request } = await start(...input)
    expect([request.method, request.headers.get('x-own'), await request.text()]).toEqual([
      'PUT',
      'kept',
      'text',
    ])
  }
  expect([headers, original.headers].some((own) => own.has('authorization'))).toBe(false)
})

test.each([
  ['a sign-in counts', 'Basic YTpi', () => bringing(BOB), BOB],
  ['a refusal does not', 'Bearer theirs', () => refusal('no_session'), ANN],
  ['a sign-out does not', 'Basic YTpi', () => bringing('none'), ANN],
  ["nor another session's rotation", `bearer ${BOB}`, () => bringing(tokenOf('bob', 1)), ANN],
  ["nor another session's sign-out", `Bearer ${BOB}`, () => bringing('none'), ANN],
  ["the stored session's sign-out does", `Bearer ${ANN}`, () => bringing('none'), undefined],
])("under the caller's own Authorization, %s", async (_, authorization, response, expected) => {
  const { start, stored } = stage(ANN)
  const { shown, answer } = await start('/', { headers: { authorization } })
  await answer(response())
  expect([shown, stored()]).toEqual([authorization, expected])
})

test.each([
  ...['no_session', 'expired', 'revoked', 'reused'].map((why) => [why, undefined]),
  ...['not_fresh', 'wrong_proof', 'replaced', 'too_many_attempts', 'unheard_of'].map((why) => [
    why,
    ANN,
  ]),
])('after the refusal %s, the storage holds %s', async (reason, expected) => {
  const { start, stored } = stage(ANN)
  const response = await (await start()).answer(refusal(reason))
  expect(await response.json()).toMatchObject({ reason })
  expect(stored()).toBe(expected)
})

test("a lock, an outage, the application's own 401 and junk all leave the token", async () => {
  const { start, stored } = stage(ANN)
  for (const response of [
    Response.json({ result: 2 }, { status: 423 }),
    new Response(null, { status: 503 }),
    Response.json({ reason: 'expired' }, { status: 401 }),
    new Response('<html>', refusal('revoked')),
    ...['', 'junk', `${BOB}x`, `${BOB}, ${BOB}`, tokenOf('ann', '1e3')].map((junk) =>
      bringing(junk),
    ),
  ]) {
    await (await start()).answer(response)
    expect(stored()).toBe(ANN)
  }
})

test('junk in the storage is not sent, and a sign-in replaces it', async () => {
  const { start, stored } = stage('junk\r\n')
  const { shown, answer } = await start()
  await answer(bringing(BOB))
  expect([shown, stored()]).toEqual([null, BOB])
})

test('a fetch that followed a redirect to another origin brings no token', async () => {
  const { start, stored } = stage(ANN)
  const response = Object.defineProperty(bringing(BOB), 'url', { value: 'https://other.example/' })
  await (await start()).answer(response)
  expect(stored()).toBe(ANN)
})
