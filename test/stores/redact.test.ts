import { inspect } from 'node:util'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { redact, storeFailure } from '../../src/stores/shared/failure.ts'
import { forAll, repeated, textOf } from '../support/property.ts'

test.each([
  ['cannot reach postgres://app:p@ss word@host/app', 'cannot reach postgres://***@host/app'],
  ['GET /?authToken=abc.def&x=1', 'GET /?authToken=***&x=1'],
  ["near 'X'616e6e', 5)' at line 1", "near 'X'***', 5)' at line 1"],
  ['(errno 1062): Sql: "insert", BindVars: {v1: "ann"}', '(errno 1062): Sql: ***'],
  ['{"password":"open \\" sesame","host":"db"}', '{"password":***,"host":"db"}'],
  ['{ "authToken" : "a b", "apiKey": "c" }', '{ "authToken" : ***, "apiKey": *** }'],
  ["{ user: 'app', password: 'a\\\\', token: 'b' }", "{ user: 'app', password: ***, token: *** }"],
  ['body "{\\"secret\\":\\"a b\\"}"', 'body "{\\"secret\\":***'],
  ["host=db password='a ''b' port=1", 'host=db password=*** port=1'],
  ['passwd: open sesame', 'passwd: ***'],
  ['{"password":"cut sho', '{"password":***'],
  ['{"authorization":"Basic YTpi"}', '{"authorization":***'],
  ['{"url":"https://db","password":"p@ss"}', '{"url":"https://***}'],
  ['postgres://app:mypass:word@db failed', 'postgres://*** failed'],
  [
    'refused {"identity":"ann","state":"{\\"v\\":1,\\"csrf\\":\\"a\\"}"}: busy',
    'refused {"identity":***,"state":"{\\"v\\":***: busy',
  ],
  ["Duplicate entry 'cut sho", 'Duplicate entry ***'],
])('%j is shown as %j', (text, expected) => {
  expect(redact(text)).toBe(expected)
})

test.each([
  "Access denied for user 'app'@'db' (using password: YES): ER_ACCESS_DENIED_ERROR",
  'password authentication failed for user "app": 28P01',
  'write to ann@example.com, or see https://example.com',
])('%j stays as it is', (text) => {
  expect(redact(text)).toBe(text)
})

test.each(['://', 'for type ', 'password ', 'token\\', 'entry ', '@'])(
  'a megabyte of %j, which quotes nothing, stays as it is',
  (piece) => {
    const text = piece.repeat(1_000_000 / piece.length)
    expect(redact(text) === text).toBe(true)
  },
)

test("of Knex's message, only the driver's words are left", () => {
  const message = "select * from `t` where `who` = 'ann - a' - SQLITE_ERROR: no such table: t"
  expect(storeFailure(new Error(message)).message).toBe(
    'The session store failed (SQLITE_ERROR: no such table: t).',
  )
})

const FORMS = [
  (password) => JSON.stringify({ url: 'https://db', password, port: 1 }),
  (authToken) => JSON.stringify({ authToken }, null, 2),
  (password) => JSON.stringify(JSON.stringify({ password })),
  (secret) => inspect({ secret, port: 1 }, { breakLength: Infinity, maxStringLength: null }),
  (password) => `postgres://app:${password}@db/app`,
  (token) => `https://db/?${new URLSearchParams({ token })}`,
  (identity) => `Duplicate entry '${identity}' for key 'id'`,
]

test('whatever a secret holds and however long it is, none of it is left', () => {
  const inside = repeated(textOf(...'"\'`\\@&=:,{} \n§', '://', 'token', 'password='))
  const before = repeated(textOf(...'\\@=: \na', '://', 'for type ', 'entry '))
  return forAll(fc.constantFrom(...FORMS), inside, before, (form, text, noise) => {
    const shown = redact(`failed ${noise}. ${form(`§${text}§`)}`)
    expect(shown).toMatch(/^failed .*\*\*\*/s)
    expect(shown).not.toMatch(/§|%C2%A7/)
  })
})
