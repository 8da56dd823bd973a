// One table of cases for the guards of every adapter. hono.test.ts beside it is the shortest plug.
//
// To plug in, serve the routes below with fixture.ts, and call `guardTable(site, options)`. A built
// example finds the fixture as table-fixture.ts in its root. With
// `table = openTable({ createAuth, memoryStore, cookieCache })`, the outermost `hakkefuin()` of
// everything under /table takes `() => table.auth()`. Each guarded route answers with
// `pageFor(identity)` somewhere in its body, and sets no Cache-Control.
//
//   GET        /table/control    `table.control(url.searchParams)`, with no guard
//   GET, POST  /table/page       under `requireAuth(GUARDS.page)`
//   GET        /table/fresh      under `GUARDS.fresh`
//   GET        /table/uncached   under `GUARDS.uncached`
//   POST       /table/token      under `GUARDS.page`, called with the query's `token` as `token`
//   GET        /table/set-up     under `GUARDS.page`, by a guard that an async function returned
//   GET        /table/at/NAME    under `GUARDS.page` of `table.auth(NAME)`, inside the outermost
//                                instance: by a second mount, a sub-request or a second set of helpers
//   GET        /table/slips/NAME makes that slip, and then answers with `pageFor()`
import { beforeEach, describe, expect, test } from 'vitest'
import { pageFor } from './fixture.ts'

const PAGE_LOAD = {
  accept: 'text/html',
  'sec-fetch-mode': 'navigate',
  'sec-fetch-dest': 'document',
}
const PRIVATE = pageFor('')

/**
 * `site` has an `origin` by the time that the tests run, and a `fetch` if it is not a server.
 *
 * @param options.slips - The names of the slips that the app serves.
 * @param options.lookups - What a page costs.
 * @param options.without - The groups below that this adapter cannot have. Say why beside each.
 */
export function guardTable(site, { slips = [], lookups = 1, without = [] } = {}) {
  async function send(path, { user, headers, ...init } = {}) {
    const request = new Request(`${site.origin}/table/${path}`, {
      redirect: 'manual',
      ...init,
      headers: { ...(user?.cookie && { cookie: user.cookie }), ...headers },
    })
    const response = await (site.fetch ?? fetch)(request)
    return { status: response.status, headers: response.headers, body: await response.text() }
  }

  const control = async (command, given) =>
    JSON.parse((await send(`control?${new URLSearchParams({ command, ...given })}`)).body)

  const client = {
    send,
    control,
    signIn: (identity, at = 'users') => control('signIn', { identity, at }),
    errors: async () => (await control('look')).errors,
    async queriesOf(work) {
      const before = (await control('look')).queries
      await work()
      return (await control('look')).queries - before
    },
    postForm: (path, fields, { headers, ...init } = {}) =>
      send(path, {
        ...init,
        method: 'POST',
        body: new URLSearchParams(fields),
        headers: { origin: site.origin, referer: `${site.origin}/form?a=1&b=2`, ...headers },
      }),
  }

  describe('the table of every guard', () => {
    beforeEach(async () => {
      await control('reset')
    })
    for (const [name, group] of Object.entries(GROUPS)) {
      if (!without.includes(name)) describe(name, () => group(client, { slips, lookups }))
    }
  })
}

function expectPage({ status, body }, identity) {
  expect([status, body]).toEqual([200, expect.stringContaining(pageFor(identity))])
}

function expectRefused({ status, body }) {
  expect(body).not.toContain(PRIVATE)
  expect(status).toBeGreaterThanOrEqual(300)
}

/** The Cookie header of a browser that has received these headers. */
function afterSetting(cookie, headers) {
  const pairs = [...cookie.split('; '), ...headers.getSetCookie().map((line) => line.split(';')[0])]
  return [...new Map(pairs.map((pair) => [pair.split('=')[0], pair])).values()].join('; ')
}

const GROUPS = {
  instances({ send, signIn, queriesOf, errors }, { lookups }) {
    test.each([
      ['another secret', 'secret'],
      ['another table and the same secret', 'table'],
    ])("an instance with %s admits its own users, and not the outer one's", async (_, name) => {
      expectRefused(await send(`at/${name}`, { user: await signIn('ann') }))
      const user = await signIn('root', name)
      expectPage(await send(`at/${name}`, { user }), 'root')
      expectRefused(await send('page', { user }))
    })

    test('instances made anew from the same settings count as one', async () => {
      const user = await signIn('ann')
      const queries = await queriesOf(async () =>
        expectPage(await send('at/users', { user }), 'ann'),
      )
      expect([queries, await errors()]).toEqual([lookups, []])
    })

    test('so does one with a new client of the same database', async () => {
      expectPage(await send('at/client', { user: await signIn('ann') }), 'ann')
      expect(await errors()).toEqual([])
    })
  },

  slips({ send, errors }, { slips }) {
    test.each(slips)('%s sends no page, and onError hears why', async (name) => {
      expectRefused(await send(`slips/${name}`))
      expect(await errors()).toEqual([expect.stringMatching(/guard/)])
    })
  },

  'set-up'({ send, signIn, errors }) {
    test('a guard that an async function returned works', async () => {
      expectRefused(await send('set-up'))
      expectPage(await send('set-up', { user: await signIn('ann') }), 'ann')
      expect(await errors()).toEqual([])
    })
  },

  private({ send, signIn }) {
    test('no shared cache may keep what a guard let through', async () => {
      const page = await send('page', { user: await signIn('ann'), headers: PAGE_LOAD })
      expectPage(page, 'ann')
      expect(page.headers.get('cache-control')).toMatch(/private.*no-store/)
    })
  },

  forms({ postForm, signIn, control }) {
    const linkIn = ({ body }) => /<a href="([^"]*)"/.exec(body)?.[1].replaceAll('&#38;', '&')
    const stale = { mhf_csrf_token: 'stale' }

    test('a stale form keeps its status, and gets a page that links back', async () => {
      const page = await postForm('page', stale, { user: await signIn('ann'), headers: PAGE_LOAD })
      expect([page.status, linkIn(page)]).toEqual([403, '/form?a=1&b=2'])
      expect(page.body).toContain('out of date')
      expect(page.headers.get('content-type')).toMatch(/^text\/html/)
      expect(page.headers.get('cache-control')).toMatch(/no-store/)
    })

    test('a form from a signed-out page leads to sign-in', async () => {
      const page = await postForm('page', stale, { headers: PAGE_LOAD })
      // A router may send it there at once.
      const [status, link] = page.headers.has('location')
        ? [302, page.headers.get('location')]
        : [401, linkIn(page)]
      expect([page.status, link]).toEqual([status, '/login?next=%2Fform%3Fa%3D1%26b%3D2'])
    })

    test('a script and a bearer token get JSON', async () => {
      const asJson = { accept: 'application/json' }
      const script = await postForm('page', stale, { user: await signIn('ann'), headers: asJson })
      expect([script.status, JSON.parse(script.body).reason]).toEqual([403, 'token_mismatch'])

      const { token } = await control('signIn', { identity: 'ann', bearer: 'yes' })
      await control('revoke')
      const headers = { ...PAGE_LOAD, authorization: `Bearer ${token}` }
      const app = await postForm('page', {}, { headers })
      expect([app.status, JSON.parse(app.body).result]).toEqual([401, 0])
    })
  },

  reauthUrl({ send, signIn, control }) {
    test('only a page load that fails nothing but freshWithin goes there', async () => {
      const user = await signIn('ann')
      const wayOn = async (user) =>
        (await send('fresh', { user, headers: PAGE_LOAD })).headers.get('location')
      expectPage(await send('fresh', { user }), 'ann')
      await control('advance', { by: 5 * 60_000 })
      expect(await wayOn(user)).toMatch(/\/confirm\?next=%2Ftable%2Ffresh$/)
      expect(await wayOn()).toMatch(/\/login\?next=%2Ftable%2Ffresh$/)
    })
  },

  token({ postForm, signIn }) {
    test('the token can be handed to the guard', async () => {
      const user = await signIn('ann')
      const post = (token) => postForm(`token?${new URLSearchParams({ token })}`, {}, { user })
      expectPage(await post(user.csrf), 'ann')
      expectRefused(await post('wrong'))
      expectRefused(await post(''))
    })
  },

  cache({ send, signIn, control }) {
    test('cache: false sees a revocation that the cache has missed', async () => {
      await control('reset', { cache: '30s' })
      const user = await signIn('ann')
      await send('page', { user })
      await control('revoke')
      expectPage(await send('page', { user }), 'ann')
      expectRefused(await send('uncached', { user }))
    })
  },

  'cookie cache'({ send, signIn, control, queriesOf }) {
    test('a page costs no query on an isolate that has not seen the visitor', async () => {
      await control('reset', { cache: 'cookie' })
      const { cookie } = await signIn('ann')
      const { headers } = await send('page', { user: { cookie }, headers: PAGE_LOAD })
      const user = { cookie: afterSetting(cookie, headers) }
      const costOfPage = async () => {
        await control('newIsolate')
        const visit = () => send('page', { user, headers: PAGE_LOAD })
        return queriesOf(async () => expectPage(await visit(), 'ann'))
      }
      expect(await costOfPage()).toBe(0)
      await control('advance', { by: 30_000 })
      expect(await costOfPage()).toBeGreaterThan(0)
    })
  },
}
