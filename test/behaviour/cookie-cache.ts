import { expect } from 'chai'
import { cookieCache } from '../../src/extras/cookie-cache/index.ts'
import { vault } from '../../src/extras/vault/index.ts'
import { createAuth } from '../../src/index.ts'
import { memoryStore } from '../../src/testing/memory-store.ts'
import {
  AUTH,
  cookieHeader,
  failure,
  HOUR,
  LOCK,
  MINUTE,
  ORIGIN,
  OTHER_SECRET,
  right,
  SECOND,
  SECRET,
  SESSION,
} from './site.ts'
import {
  authUpdate,
  cookiesFrom,
  csrf,
  csrfRegenerate,
  hasAuth,
  inTurn,
  lock,
  NativeApp,
  NO_STORE,
  page,
  signIn,
  signOut,
  unlock,
  without,
} from './steps.ts'

const CACHE = '__Host-clg_cache'

/** Each request meets an instance that has seen nobody, unless `site.stay` is set. */
function edge(open, options) {
  const site = open({ cache: cookieCache('30s'), ...options })
  const serve = site.serve.bind(site)
  site.options = options
  site.serve = (...request) => {
    if (!site.stay)
      site.configure({ cache: cookieCache('30s'), store: { ...site.store }, ...site.options })
    return serve(...request)
  }
  return site
}

async function cachedBrowser(site, options) {
  const browser = await site.signedIn('ann', options)
  await browser.get()
  expect(browser.cookies).to.have.property(CACHE)
  site.trips.length = 0
  return browser
}

const revokeElsewhere = (browser) => browser.site.rawStore.remove([browser.id])

export const cookieCacheCases = {
  async 'a hit on any instance gives the same session with no query, and never extends it'(open) {
    const site = edge(open)
    const browser = await site.signedIn('ann\n', {
      attributes: { role: 'admin', team: 'blue', plan: 'pro' },
    })
    const read = await browser.get()
    expect(read.headers.getSetCookie()[0].length).to.be.below(600)
    const kept = browser.snapshot()
    await revokeElsewhere(browser)
    site.advance(30 * SECOND - 1)
    site.trips.length = 0
    const hit = await kept.get()
    expect([hit.value, hit.cookies, site.trips]).to.eql([read.value, {}, []])
    expect(hit.headers.get('cache-control')).to.equal(NO_STORE)
    expect((await kept.get(csrf)).value).to.equal(browser.token)
    site.advance(1)
    expect((await kept.get()).value.reason).to.equal('revoked')
  },

  async "the time runs from the read, however slow the handler or old the isolate's copy"(open) {
    const site = edge(open)
    const browser = await site.signedIn()
    const bare = browser.snapshot()
    await browser.get(inTurn(hasAuth, () => site.advance(20 * SECOND)))
    site.stay = true
    const second = cookiesFrom(await bare.get())
    await revokeElsewhere(browser)
    site.advance(10 * SECOND)
    expect(second).to.have.all.keys(CACHE)
    for (const cache of [second, browser.cookies]) {
      expect((await site.send({ ...bare.cookies, ...cache })).status).to.equal(401)
    }
  },

  async 'unsafe requests, upgrades, cache: false and freshWithin ask the database'(open) {
    for (const send of [
      (browser) => browser.post(),
      (browser) => browser.get(undefined, { headers: { upgrade: 'websocket' } }),
      (browser) => browser.get(inTurn(hasAuth, (visitor) => visitor.hasAuth({ cache: false }))),
      (browser) => browser.get((visitor) => visitor.hasAuth({ freshWithin: '1h' })),
    ]) {
      const browser = await cachedBrowser(edge(open))
      await revokeElsewhere(browser)
      expect((await send(browser)).status).to.equal(401)
      expect(await browser.result()).to.equal(0)
    }
  },

  async 'it is good only beside its own credentials, and junk signs nobody out'(open) {
    const site = edge(open)
    const [ann, bob] = [await cachedBrowser(site), await site.signedIn('bob')]
    const cache = ann.cookies[CACHE]
    expect((await site.send({ ...bob.cookies, [CACHE]: cache })).value.data.identity).to.equal(
      'bob',
    )
    expect((await site.send(without(ann.cookies, AUTH))).status).to.equal(401)
    expect((await site.send(without(ann.cookies, SESSION))).status).to.equal(403)
    for (const junk of ['', 'x', cache.slice(0, -2), ann.cookies[SESSION]]) {
      expect((await site.send({ ...ann.cookies, [CACHE]: junk })).status).to.equal(200)
    }
  },

  async "a tenant with the same secret is not served another table's or host's session"(open) {
    const site = edge(open)
    const tenant = (store) =>
      createAuth({ secrets: SECRET, store, cache: cookieCache('30s'), now: site.now })
    site.options = { store: site.rawStore }
    const headers = { cookie: cookieHeader((await cachedBrowser(site)).cookies) }
    const resultAt = async (store, url) =>
      (await tenant(store).open(new Request(url, { headers })).hasAuth()).result
    const down = { ...site.store, find: async () => [] }
    expect(await resultAt(down, `${ORIGIN}:8443`)).to.equal(1)
    expect(await resultAt(down, 'https://other.example')).to.equal(0)
    expect(await resultAt(memoryStore(), ORIGIN)).to.equal(0)
  },

  async "the browser's own change counts at once, though an older response arrives after it"(open) {
    for (const [change, holds] of [
      [lock, ({ value }) => value.result === 2],
      [signOut, ({ value }) => value.result === 0],
      [signIn('bob'), ({ value }) => value.data.identity === 'bob'],
      [authUpdate({ attributes: { n: 1 } }), ({ value }) => value.data.attributes.n === 1],
      [csrfRegenerate, async (_, browser, token) => (await browser.get(csrf)).value !== token],
      [(visitor) => visitor.auth.sessions.revokeAll('ann'), ({ value }) => value.result === 0],
    ]) {
      const browser = await edge(open).signedIn()
      const { token } = browser
      const late = await browser.snapshot().get()
      await browser.post(change)
      await browser.receive(late)
      expect(await holds(await browser.get(), browser, token), String(change)).to.equal(true)
    }
  },

  async 'a lock holds on an instance that has the row, without its cookie, and when made twice'(
    open,
  ) {
    const site = edge(open)
    const browser = await cachedBrowser(site)
    const warm = site.auth
    const [row] = await site.rawStore.find([browser.id])
    const locked = JSON.stringify({
      ...JSON.parse(row.state),
      lock: { until: site.time + HOUR, cookieId: null },
    })
    await site.rawStore.replace({ ...row, revision: row.revision + 1, state: locked })
    const { cookies } = browser
    expect((await browser.post(lock)).cookies).not.to.have.property(LOCK)
    Object.assign(site, { auth: warm, stay: true })
    expect((await site.send({ ...browser.cookies, [CACHE]: cookies[CACHE] })).status).to.equal(423)
    await browser.post(unlock(right))
    expect(await browser.result()).to.equal(1)
  },

  async 'lifetimes and the idle lock hold within its time'(open) {
    for (const [options, status] of [
      [{ cookieTime: '5s' }, 401],
      [{ sessionTime: '5s' }, 401],
      [{ lock: { after: '5s' } }, 423],
    ]) {
      const site = edge(open, options)
      const kept = (await cachedBrowser(site)).snapshot()
      site.advance(5 * SECOND)
      expect((await kept.get()).status).to.equal(status)
    }
  },

  async 'activity and rotation go on from a hit, and keep what the cookie leaves out'(open) {
    const site = edge(open, { sessionTime: '100s', rotateEvery: '1m' })
    const browser = await site.signedIn()
    await browser.post((visitor) => vault(visitor).update(() => ({ kept: true })))
    const cookies = new Set()
    for (let elapsed = 0; elapsed < 3 * MINUTE; elapsed += 7 * SECOND) {
      expect(await browser.result()).to.equal(1)
      cookies.add(browser.cookies[AUTH])
      site.advance(7 * SECOND)
    }
    expect(cookies.size).to.equal(3)
    expect((await browser.get((visitor) => vault(visitor).get())).value).to.eql({ kept: true })
  },

  async 'a token in its grace still validates, and a second commit changes no caching'(open) {
    const browser = await edge(open).signedIn()
    const { token } = browser
    await browser.post(authUpdate())
    await browser.get()
    expect((await browser.get((visitor) => visitor.csrfValidate(token))).value).to.equal(true)
    const own = (visitor) => visitor.commit(page('', { 'cache-control': 'private, max-age=60' }))
    expect((await browser.post(own)).headers.get('cache-control')).to.equal('private, max-age=60')
  },

  async 'a change of secrets is not held up by it'(open) {
    const site = edge(open)
    const browser = await cachedBrowser(site)
    site.options = { secrets: [OTHER_SECRET, SECRET] }
    await browser.get()
    site.options = { secrets: OTHER_SECRET }
    expect(await browser.result()).to.equal(1)
  },

  async "a response with its own caching, a large session and a bearer token use the isolate's alone"(
    open,
  ) {
    const site = open({ cache: cookieCache('30s'), bearer: true })
    const shared = inTurn(hasAuth, () => page('', { 'cache-control': 'public, max-age=60' }))
    for (const [client, action, caching] of [
      [await site.signedIn(), shared, 'public, max-age=60'],
      [await site.signedIn('ann', { attributes: { a: 'x'.repeat(900) } }), hasAuth, NO_STORE],
      [await NativeApp.signedIn(site), hasAuth, NO_STORE],
      [
        await site.signedIn(),
        inTurn(hasAuth, () =>
          page('', { 'cache-control': 'no-store', 'cdn-cache-control': 'max-age=60' }),
        ),
        'no-store',
      ],
    ]) {
      const { cookies, headers } = await client.get(action)
      expect([cookies, headers.get('cache-control')]).to.eql([{}, caching])
      expect(await site.tripsOf(() => client.get(action))).to.eql([])
    }
  },

  async 'a time that is missing or no duration is refused'() {
    for (const time of [undefined, 0, 'soon']) {
      await failure(() => cookieCache(time), 'invalid_option', /cookieCache/)
    }
  },
}
