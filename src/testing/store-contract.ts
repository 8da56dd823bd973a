import { randomBytes } from '../lib/crypto/primitives.ts'
import { toHex } from '../lib/encoding.ts'
import { demand } from '../lib/validate.ts'
import type { SessionRow, Store } from '../stores/shared/contract.ts'

type Check = (store: Store) => Promise<void>

const NOW = Date.UTC(2030, 0, 1)
const END_OF_TIME = Number.MAX_SAFE_INTEGER
const RACERS = 20
const MAX_PAGES = 50

/** Each is a different person, though some collation, escape or cast would merge or mangle it. */
const IDENTITIES = [
  ...['ann', 'Ann', 'ANN', 'änn', 'a\u0308nn', 'ann ', ' ann', 'ann\t', 'ann\n', 'a\u200bnn'],
  ...["o'ann", "o''ann", 'o"ann', 'o`ann', 'ann\\', 'ann\\\\', "\\'", "' OR ''='", 'ann; --'],
  ...['?', '??', '$1', '$&', ':id', '%', 'a_n', '*', 'null', '__proto__', "X'616e6e'"],
  ...['1', 'true', '{"a":1}', '[]', '"ann"', 'a\x1fnn', 'a:n=n'],
  ...['0', '5', '05', '5.0', '5e0', '😀', '😁', 'ß', 'ss', '\ufffd'],
  ...[`${'a'.repeat(254)}b`, 'a'.repeat(255), `${'😀'.repeat(63)}abc`],
]

function newRow(fields: Partial<SessionRow> = {}): SessionRow {
  const id = toHex(randomBytes(16))
  return { id, identity: 'ann', revision: 0, expiresAt: NOW, state: '{"v":1}', ...fields }
}

const newRows = (count: number, fields?: Partial<SessionRow>): SessionRow[] =>
  Array.from({ length: count }, () => newRow(fields))
const idsOf = (rows: SessionRow[]): string[] => rows.map(({ id }) => id)
const byId = (rows: SessionRow[]): SessionRow[] => [...rows].sort((a, b) => (a.id < b.id ? -1 : 1))
const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0)
const race = <Value>(run: (index: number) => Promise<Value>): Promise<Value[]> =>
  Promise.all(Array.from({ length: RACERS }, (_, index) => run(index)))

async function add(store: Store, fields?: Partial<SessionRow>): Promise<SessionRow> {
  const row = newRow(fields)
  await store.insert({ ...row })
  return row
}

async function addAll(store: Store, rows: SessionRow[]): Promise<SessionRow[]> {
  for (const row of rows) await store.insert({ ...row })
  return rows
}

function show(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === 'bigint') return `${part}n`
    if (!part?.id) return part
    const { id, identity, revision, expiresAt, state } = part
    return { id, identity, revision, expiresAt, state }
  })
}

function same(actual: unknown, expected: unknown, what: string): void {
  const [got, wanted] = [String(show(actual)), show(expected)]
  if (got === wanted) return
  throw new Error(`${what}: expected ${wanted.slice(0, 600)}, but got ${got.slice(0, 600)}`)
}

/** Of the rows `among`, the store holds just `rows`, exactly as they are here. */
async function holds(store: Store, rows: SessionRow[], among = rows): Promise<void> {
  same(byId(await store.find(idsOf(among))), byId(rows), 'find')
}

/** Ann's live rows from `cursor` on, page by page. */
async function walk(store: Store, limit: number, cursor?: string): Promise<SessionRow[]> {
  const rows: SessionRow[] = []
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const page = await store.listLive?.('ann', NOW, limit, cursor)
    same(page?.rows.slice(limit), [], 'rows beyond the limit')
    rows.push(...(page?.rows ?? []))
    cursor = page?.cursor
    if (cursor === undefined) break
  }
  same(cursor === undefined, true, `the last page within ${MAX_PAGES}`)
  return rows
}

const CHECKS: Record<string, Check> = {
  async 'find gives the rows named, expired or not, and no others'(store) {
    const rows = await addAll(store, [newRow({ expiresAt: 1 }), ...newRows(8)])
    await holds(store, rows.slice(0, 1))
    await holds(store, rows.slice(0, 8))
    await holds(store, rows.slice(2, 4), [newRow(), ...rows.slice(2, 4)])
    await holds(store, [], [newRow()])
    await holds(store, [])
  },

  async 'an id named twice counts once'(store) {
    const row = await add(store)
    await holds(store, [row], [row, row])
    same(await store.remove([row.id, row.id]), 1, 'remove')
  },

  async 'ids that look like numbers are text'(store) {
    const ids = ['0'.repeat(32), `0e${'1'.repeat(30)}`, '1'.repeat(32), `${'1'.repeat(31)}2`]
    const rows = ids.map((id) => newRow({ id }))
    for (const row of await addAll(store, rows)) await holds(store, [row])
  },

  async 'state and large numbers come back exactly'(store) {
    const awkward = JSON.stringify({ z: 1, a: IDENTITIES, nul: '\0', half: '\ud800' })
    const large = `{"v": 1.0, "text":"${'é'.repeat(8180)}"}`
    const row = await add(store, { state: awkward, revision: 2 ** 31 - 1, expiresAt: NOW + 1 })
    await holds(store, [row])
    const next = { ...row, state: large, revision: 2 ** 31, expiresAt: END_OF_TIME }
    same(await store.replace({ ...next }), true, 'replace')
    await holds(store, [next])
  },

  async "identities come back exactly, and never touch each other's rows"(store) {
    const rows = IDENTITIES.map((identity) => newRow({ identity }))
    for (const row of await addAll(store, rows)) {
      same(await store.list(row.identity), [row], `list(${show(row.identity)})`)
      const page = await store.listLive?.(row.identity, NOW - 1, 2)
      if (page) same(page.rows, [row], `listLive(${show(row.identity)})`)
    }
    for (const row of rows) {
      const others = idsOf(rows.filter((other) => other !== row))
      same(await store.remove(others, row.identity), 0, `remove as ${show(row.identity)}`)
      same(await store.removeAll(row.identity), 1, `removeAll(${show(row.identity)})`)
    }
  },

  async 'a row is a copy, both ways'(store) {
    const row = newRow()
    const given = { ...row }
    await store.insert(given)
    for (const copy of [given, ...(await store.find([row.id])), ...(await store.list('ann'))]) {
      Reflect.set(copy, 'state', 'changed')
    }
    await holds(store, [row])
  },

  async 'list keeps the order of insertion, whatever happens to the rows'(store) {
    const rows = byId(newRows(6))
      .reverse()
      .map((row, index) => ({ ...row, expiresAt: 10 - index }))
    const [first, second, ...rest] = (await addAll(store, rows)) as [SessionRow, SessionRow]
    const changed = { ...first, revision: 1, expiresAt: NOW }
    await store.replace({ ...changed })
    await store.remove([second.id])
    const last = await add(store)
    same(await store.list('ann'), [changed, ...rest, last], 'list')
    same(await store.list('bob'), [], 'list of an identity with no rows')
  },

  async 'listLive, if there is one, gives the live rows in pages, the last inserted first'(store) {
    if (!store.listLive) return
    same(await walk(store, 2), [], 'listLive of an identity with no rows')
    const lives = [9, 0, 3, -1, 0, 0, 1, 7, 2, 8, 4, 0]
    const rows = await addAll(
      store,
      lives.map((life) => newRow({ expiresAt: NOW + life })),
    )
    await add(store, { identity: 'bob', expiresAt: NOW + 1 })
    const live = rows.filter((row) => row.expiresAt > NOW).reverse()
    for (const limit of [1, 3, live.length]) {
      same(await walk(store, limit), live, `listLive in pages of ${limit}`)
    }
    const { rows: all, cursor } = await store.listLive('ann', NOW, 200)
    same([all, cursor ?? 'no cursor'], [live, 'no cursor'], 'listLive of a few rows')
  },

  async 'a cursor of listLive outlasts changes to the rows'(store) {
    if (!store.listLive) return
    const rows = (await addAll(store, newRows(8, { expiresAt: NOW + 1 }))).reverse()
    const page = await store.listLive('ann', NOW, 3)
    const [gone, stale, ...rest] = rows.slice(page.rows.length) as [SessionRow, SessionRow]
    const changed = { ...stale, revision: 1, expiresAt: NOW + 9 }
    await store.replace({ ...changed })
    await store.remove(idsOf([...page.rows.slice(1), gone]))
    same(await walk(store, 3, page.cursor), [changed, ...rest], 'the later pages')
  },

  async 'insert rejects an id that is taken, and changes nothing'(store) {
    const row = await add(store)
    const [outcome] = await Promise.allSettled([store.insert({ ...row, identity: 'bob' })])
    same(outcome.status, 'rejected', 'insert')
    await holds(store, [row])
  },

  async 'replace writes the next revision of one row, and no other revision'(store) {
    const [row, other] = [await add(store), await add(store)]
    const next = { ...row, revision: 1, expiresAt: NOW + 5, state: '{"v":2}' }
    same(await store.replace({ ...next }), true, 'replace')
    for (const revision of [0, 1, 3]) {
      same(await store.replace({ ...row, revision }), false, `replace of 1 by ${revision}`)
    }
    same(await store.replace({ ...next, revision: 2 }), true, 'replace with the same state')
    await holds(store, [{ ...next, revision: 2 }, other])
  },

  async 'replace never inserts'(store) {
    const row = await add(store)
    await store.remove([row.id])
    same(await store.replace({ ...row, revision: 1 }), false, 'replace of a removed row')
    await holds(store, [], [row])
  },

  async 'of parallel replaces, exactly one wins'(store) {
    let row = await add(store)
    for (const revision of [1, 2, 3]) {
      const rival = (index: number): SessionRow => ({ ...row, revision, state: `{"by":${index}}` })
      const won = await race((index) => store.replace(rival(index)))
      same(won.filter(Boolean).length, 1, 'winners')
      row = rival(won.indexOf(true))
      await holds(store, [row])
    }
  },

  async 'of parallel removes, exactly one counts the row, and no replace brings it back'(store) {
    const row = await add(store)
    const counts = await race(async (index) => {
      if (index % 2) return store.remove([row.id])
      await store.replace({ ...row, revision: 1 })
      return 0
    })
    same(sum(counts), 1, 'rows counted')
    await holds(store, [], [row])
  },

  async "remove deletes and counts the rows named, and only an identity's own if given"(store) {
    const [first, second] = [await add(store), await add(store)]
    const bobs = await add(store, { identity: 'bob' })
    same(await store.remove([]), 0, 'remove of no ids')
    same(await store.remove([first.id, bobs.id], 'ann'), 1, 'remove with an identity')
    await holds(store, [second, bobs], [first, second, bobs])
    same(await store.remove(idsOf([first, second, bobs])), 2, 'remove')
    await holds(store, [], [second, bobs])
  },

  async 'remove takes any number of ids'(store) {
    const rows = await addAll(store, newRows(3))
    const ids = rows.flatMap((row) => idsOf([...newRows(100), row]))
    same(await store.remove(ids), 3, 'remove')
  },

  async "removeAll deletes and counts an identity's rows, but for one"(store) {
    const rows = await addAll(store, newRows(3))
    const [kept, bobs] = [await add(store), await add(store, { identity: 'bob' })]
    same(await store.removeAll('ann', kept.id), 3, 'removeAll with an exception')
    await holds(store, [kept, bobs], [...rows, kept, bobs])
    same(await store.removeAll('ann'), 1, 'removeAll')
    same(await store.removeAll('ann'), 0, 'removeAll of an identity with no rows')
    await holds(store, [bobs], [kept, bobs])
  },

  async 'removeExpired deletes up to the limit, and nothing that expires later'(store) {
    const expired = await addAll(store, [...newRows(4), newRow({ expiresAt: 1 })])
    const live = await add(store, { expiresAt: NOW + 1 })
    const extended = { ...(await add(store)), revision: 1, expiresAt: NOW + 1 }
    await store.replace({ ...extended })
    for (const count of [2, 2, 1, 0]) {
      same(await store.removeExpired(NOW, 2), count, 'removeExpired')
    }
    await holds(store, [live, extended], [...expired, live, extended])
  },

  async 'a short batch of removeExpired means that none is left, even beside others'(store) {
    const rows = await addAll(store, newRows(30))
    const drain = async (): Promise<number> => {
      const count = await store.removeExpired(NOW, 4)
      if (count === 4) return count + (await drain())
      same((await store.list('ann')).length, 0, 'rows left after a short batch')
      return count
    }
    same(sum(await Promise.all([drain(), drain(), drain()])), rows.length, 'rows counted')
  },

  async "removeExpiredOf, if there is one, deletes some of one identity's expired rows"(store) {
    if (!store.removeExpiredOf) return
    const live = await add(store, { expiresAt: NOW + 1 })
    const extended = { ...(await add(store)), revision: 1, expiresAt: NOW + 1 }
    await store.replace({ ...extended })
    const expired = await addAll(store, [...newRows(2), newRow({ expiresAt: 1 })])
    const others = await addAll(store, [newRow({ identity: 'Ann' }), newRow({ identity: 'ann ' })])
    for (const count of [2, 1, 0]) {
      same(await store.removeExpiredOf('ann', NOW, 2), count, 'removeExpiredOf')
    }
    await holds(store, [live, extended, ...others], [live, extended, ...others, ...expired])
  },

  async 'migrate can run again, from many places at once, and keeps the rows'(store) {
    const row = await add(store)
    await race(() => store.migrate())
    await holds(store, [row])
    same(typeof store.schema(), 'string', 'the type of schema()')
  },
}

/**
 * What every store must do, as cases for any test runner. Each case calls `open` and **deletes
 * every row** of that store, so give it a table of its own and run the cases one at a time.
 *
 * @example
 * for (const { name, run } of storeContract(() => myStore(client))) test(name, run)
 */
export function storeContract(
  open: () => Store | Promise<Store>,
): { name: string; run: () => Promise<void> }[] {
  demand(typeof open === 'function', 'The argument of storeContract', 'a function: () => store')
  return Object.entries(CHECKS).map(([name, check]) => ({
    name,
    async run() {
      const store = await open()
      await store.migrate()
      await store.removeExpired(END_OF_TIME, 10_000)
      await check(store)
    },
  }))
}
