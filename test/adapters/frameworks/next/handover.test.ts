// Whose visitor a page may take over. Each `copy` is an instance as one of Next's bundles makes it.
import { expect, test } from 'vitest'
import { handOver, takeOver } from '../../../../src/adapters/next/handover.ts'
import { openNoting } from '../../../../src/adapters/next/same-table.ts'
import { cookieCache } from '../../../../src/extras/cookie-cache/index.ts'
import { createAuth } from '../../../../src/index.ts'
import { memoryStore } from '../../../../src/testing/index.ts'

const secrets = 'a secret that is long enough for these tests'
const url = 'http://localhost/'
const copy = (rows, options) => createAuth({ secrets, store: { ...rows }, ...options })
const headOf = (cookie) => ({ method: 'GET', url, headers: new Headers({ cookie }) })

async function cookiesFrom(visitor) {
  const { cookies } = await visitor.finish(new Response())
  return cookies.map(({ name, value }) => `${name}=${value}`).join('; ')
}

async function signIn(visitor) {
  await visitor.signIn('ann')
  return cookiesFrom(visitor)
}

const newSession = (auth) => signIn(auth.open(new Request(url, { method: 'POST' })))

/** One request through both. It gives whose visitor the page had, and the result of its check. */
async function visit(proxy, page, cookie) {
  const head = headOf(cookie)
  const early = proxy.open(head)
  await early.hasAuth()
  handOver(early, 'GET', head.headers)
  const visitor = takeOver(page, 'GET', head.headers) ?? openNoting(page, head, {})
  return `${visitor === early ? 'proxy' : 'own'} ${(await visitor.hasAuth()).result}`
}

test('two stores count as one table from the first session that both have shown', async () => {
  const rows = memoryStore()
  const [proxy, page] = [copy(rows), copy(rows)]
  const cookie = await newSession(proxy)
  expect(await visit(proxy, page, cookie)).toBe('own 1')
  expect(await visit(proxy, page, cookie)).toBe('proxy 1')
  expect(await visit(proxy, page, await newSession(proxy))).toBe('proxy 1')
})

test('a sign-in by an action shows it', async () => {
  const rows = memoryStore()
  const [proxy, page] = [copy(rows), copy(rows)]
  const cookie = await signIn(openNoting(page, new Request(url, { method: 'POST' }), {}))
  expect(await visit(proxy, page, cookie)).toBe('proxy 1')
})

test('instances that are made for each request count as long as their stores last', async () => {
  const rows = memoryStore()
  const stores = [{ ...rows }, { ...rows }]
  const anew = () => stores.map((store) => createAuth({ secrets, store }))
  const cookie = await newSession(copy(rows))
  await visit(...anew(), cookie)
  expect(await visit(...anew(), cookie)).toBe('proxy 1')
  expect(await visit(anew()[0], copy(rows), cookie)).toBe('own 1')
})

test('one store object needs no proof', async () => {
  const store = memoryStore()
  const [proxy, page] = [createAuth({ secrets, store }), createAuth({ secrets, store })]
  expect(await visit(proxy, page, await newSession(proxy))).toBe('proxy 1')
})

test.each([
  ['another secret', { secrets: `other: ${secrets}` }, 'own 0'],
  ['another option', { lock: { after: '5m' } }, 'own 1'],
])('a table that is shown to be the same does not excuse %s', async (_, options, outcome) => {
  const rows = memoryStore()
  const [proxy, page] = [copy(rows), copy(rows)]
  const cookie = await newSession(proxy)
  await visit(proxy, page, cookie)
  expect(await visit(proxy, page, cookie)).toBe('proxy 1')
  const other = createAuth({ secrets, store: page.store, ...options })
  expect(await visit(proxy, other, cookie)).toBe(outcome)
})

test('another table with the same settings never counts, whoever has used each', async () => {
  const [proxy, page] = [copy(memoryStore()), copy(memoryStore())]
  const [customer, staff] = [await newSession(proxy), await newSession(page)]
  for (const _ of ['at first', 'and again']) {
    expect(await visit(proxy, page, staff)).toBe('own 1')
    expect(await visit(proxy, page, customer)).toBe('own 0')
  }
})

test('nor does one that was restored from the same dump', async () => {
  let time = performance.timeOrigin - 1000
  const [proxy, page] = [0, 1].map(() => copy(memoryStore(), { now: () => time }))
  const inBoth = await newSession(proxy)
  const { id } = await proxy.open(headOf(inBoth)).current()
  await page.store.insert((await proxy.store.find([id]))[0])
  time = Date.now()
  expect(await visit(proxy, page, inBoth)).toBe('own 1')
  expect(await visit(proxy, page, inBoth)).toBe('own 1')
  expect(await visit(proxy, page, await newSession(proxy))).toBe('own 0')
})

test('nor one that knows a session only from the cache cookie', async () => {
  const [proxy, page] = [0, 1].map(() => copy(memoryStore(), { cache: cookieCache('30s') }))
  const cookie = await newSession(proxy)
  const reader = proxy.open(headOf(cookie))
  await reader.hasAuth()
  await visit(proxy, page, `${cookie}; ${await cookiesFrom(reader)}`)
  const uncached = proxy.open(headOf(cookie))
  await uncached.hasAuth({ cache: false })
  const { headers } = headOf(cookie)
  handOver(uncached, 'GET', headers)
  expect(takeOver(page, 'GET', headers)).toBeUndefined()
})
