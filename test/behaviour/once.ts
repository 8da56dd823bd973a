import { expect } from 'chai'
import { once } from '../../src/extras/once/index.ts'
import {
  cookieHeader,
  DAY,
  failure,
  gate,
  MINUTE,
  ORIGIN,
  OTHER_SECRET,
  right,
  times,
  wrong,
} from './site.ts'
import { CROSS_SITE, liveIds, NativeApp, NO_STORE, page } from './steps.ts'

const VALUE = { verifier: 'kept-on-the-server' }
const issue = (options) => (visitor) => once(visitor).issue('oauth', VALUE, options)
const take = (token, verify) => (visitor) => once(visitor).take('oauth', token, verify)
const issued = (site, options) => once(site.auth).issue('oauth', VALUE, options)
const taken = (site, token, verify) => once(site.auth).take('oauth', token, verify)
const peeked = (site, token) => once(site.auth).peek('oauth', token)

export const onceCases = {
  async 'an issue is one query and a take two, and the value is given once'(open) {
    const site = open()
    const token = await issued(site)
    expect(token).to.match(/^[\w-]{1,99}$/)
    expect(await taken(site, token)).to.eql(VALUE)
    expect(site.trips).to.eql(['insert', 'find', 'replace'])
    expect([await taken(site, token), await peeked(site, token)]).to.eql([null, null])
  },

  async 'of parallel takes one wins, with or without verify'(open) {
    const site = open()
    const token = await issued(site)
    const values = await times(8, (index) => taken(site, token, index % 2 ? right : undefined))
    expect(values.filter(Boolean)).to.eql([VALUE])
  },

  async 'it lasts ten minutes or its time, and purge clears it'(open) {
    const site = open()
    const [usual, long] = [await issued(site), await issued(site, { time: '1d' })]
    site.advance(10 * MINUTE - 1)
    expect(await peeked(site, usual)).to.eql({ value: VALUE, attemptsLeft: 5 })
    site.advance(1)
    expect([await taken(site, usual), await site.auth.sessions.purge()]).to.eql([null, 1])
    const outlasts = () => {
      site.advance(DAY)
      return true
    }
    expect(await taken(site, long, outlasts)).to.equal(null)
  },

  async 'a try is counted before verify, only true takes, and the last wrong one ends it'(open) {
    const site = open()
    const token = await issued(site, { attempts: 3 })
    const truthy = async () => (await peeked(site, token)).attemptsLeft
    expect(await taken(site, token, truthy)).to.equal(null)
    const bug = new Error('bug')
    expect(await taken(site, token, () => Promise.reject(bug)).catch((error) => error)).to.equal(
      bug,
    )
    expect((await peeked(site, token)).attemptsLeft).to.equal(1)
    await taken(site, token, wrong)
    expect([await taken(site, token, right), await taken(site, token)]).to.eql([null, null])

    const last = await issued(site, { attempts: 1 })
    expect(await taken(site, last, (value) => value.verifier === VALUE.verifier)).to.eql(VALUE)
  },

  async 'parallel guesses get no more tries'(open) {
    const site = open()
    const token = await issued(site)
    let tries = 0
    await times(12, () => taken(site, token, () => ++tries < 0))
    expect(tries).to.equal(5)
  },

  async 'a write that the driver sends twice counts once, and its caller still wins'(open) {
    const site = open()
    const token = await issued(site)
    const purge = () => site.rawStore.removeExpired(site.time, 10)
    site.intercept = (method, proceed) =>
      method === 'replace' ? proceed().then(purge).then(proceed) : proceed()
    await taken(site, token, wrong)
    expect((await peeked(site, token)).attemptsLeft).to.equal(4)
    expect(await taken(site, token, right)).to.eql(VALUE)
  },

  async 'a token that is missing, forged, or of another purpose or tenant costs no query'(open) {
    const site = open()
    const token = await issued(site)
    const changed = [...token].map(
      (letter, at) => token.slice(0, at) + (letter === 'A' ? 'B' : 'A') + token.slice(at + 1),
    )
    const trips = await site.tripsOf(async () => {
      for (const junk of [undefined, null, '', 7, [token], `${token}\n`, ...changed]) {
        expect(await taken(site, junk)).to.equal(null)
      }
      expect(await once(site.auth).take('reset', token)).to.equal(null)
      site.configure({ secrets: OTHER_SECRET })
      expect(await taken(site, token)).to.equal(null)
    })
    expect(trips).to.eql([])
  },

  async 'only the browser that began can take it, and another spends nothing'(open) {
    const site = open({ cookies: { session: { sameSite: 'Strict' } } })
    const [ann, other] = [site.browser(), site.browser()]
    const { value: token, cookies, headers } = await ann.get(issue({ attempts: 1 }))
    expect(Object.values(cookies)[0]).to.include({ samesite: 'Lax', httponly: true, secure: true })
    expect(headers.get('cache-control')).to.equal(NO_STORE)
    await other.get(issue())
    expect([(await other.get(take(token, wrong))).value, await taken(site, token)]).to.eql([
      null,
      null,
    ])
    expect((await ann.get(take(token))).value).to.eql(VALUE)
    expect((await other.get(take(await issued(site)))).value).to.eql(VALUE)
  },

  async "a native app's value is its session's, and sets no cookie"(open) {
    const site = open({ bearer: true })
    const [app, other] = [await NativeApp.signedIn(site), await NativeApp.signedIn(site)]
    const { value: token, cookies } = await app.post(issue())
    expect([cookies, (await other.post(take(token))).value]).to.eql([{}, null])
    expect((await app.post(take(token))).value).to.eql(VALUE)
  },

  async 'tabs that open at once all finish, whatever their times'(open) {
    const site = open()
    const browser = site.browser()
    const startAll = async (...lengths) => {
      const tab = browser.snapshot()
      const replies = await Promise.all(lengths.map((time) => tab.get(issue({ time }))))
      for (const reply of replies) await browser.receive(reply)
      return replies.map(({ value }) => value)
    }
    const tokens = [
      ...(await startAll('1h', '1h', '1h')),
      ...(await startAll('1d', '1m')).slice(0, 1),
    ]
    site.advance(59 * MINUTE)
    for (const token of tokens) expect((await browser.get(take(token))).value).to.eql(VALUE)
  },

  async "abandoned starts do not fill the browser's cookies"(open) {
    const site = open()
    const browser = site.browser()
    for (let start = 0; start < 20; start++) {
      await browser.get(issue())
      site.advance(3 * MINUTE)
      expect(Object.keys(browser.cookies).length).to.be.within(1, 2)
    }
    const key = `${'k'.repeat(22)}${(2 ** 32).toString(36)}`
    const crowd = Array.from({ length: 70 }, (_, n) => [`__Host-_mhf_once_${100000 + n}`, key])
    const { cookies } = await site.send(cookieHeader(Object.fromEntries(crowd)), issue())
    expect(Object.values(cookies).map(({ value }) => value)).to.eql(Array(6).fill(''))
  },

  async "starts share a cookie on any path, and another site's POST is told why it gets none"(
    open,
  ) {
    const site = open({ secrets: crypto.randomUUID(), cookies: { session: { path: '/app' } } })
    const browser = site.browser()
    await browser.get(issue())
    expect((await browser.get(issue())).cookies).to.eql({})
    expect((await site.send({}, issue(), { method: 'POST', headers: CROSS_SITE })).cookies).to.eql(
      {},
    )
    expect(site.errors.join()).to.include('303')
  },

  async 'one request can issue twice and take, and its answer is never cached'(open) {
    const browser = open().browser()
    const { value, cookies } = await browser.get(async (visitor) => {
      const tokens = await times(2, () => issue()(visitor))
      return [tokens[0], await take(tokens[1])(visitor)]
    })
    expect([Object.keys(cookies).length, value[1]]).to.eql([1, VALUE])
    const shown = await browser.get(async (visitor) =>
      page((await once(visitor).peek('oauth', value[0])).value.verifier, {
        'cache-control': 'public',
      }),
    )
    expect(shown.headers.get('cache-control')).to.equal(NO_STORE)
  },

  async "revokeAll ends an identity's values, which no list, cap or count sees"(open) {
    const site = open({ maxSessions: 1 })
    const [anns, bobs] = [
      await issued(site, { identity: 'ann' }),
      await issued(site, { identity: 7 }),
    ]
    const browser = await site.signedIn()
    const slow = gate()
    const taking = taken(site, await issued(site, { identity: 'ann' }), () =>
      slow.pass().then(right),
    )
    await slow.reached
    expect([await liveIds(site), site.errors]).to.eql([[browser.id], []])
    expect(await peeked(site, anns)).not.to.equal(null)
    expect(await site.auth.sessions.revokeAll('ann', { except: browser.id })).to.equal(0)
    slow.open()
    expect([await taking, await taken(site, anns), await taken(site, bobs)]).to.eql([
      null,
      null,
      VALUE,
    ])
  },

  async 'the database holds neither the token, the value nor the identity'(open) {
    const site = open()
    let row
    const insert = (given) => {
      row = given
      return site.rawStore.insert(given)
    }
    site.configure({ store: { ...site.store, insert } })
    const token = await issued(site, { identity: 'ann@example' })
    for (const secret of [
      token.slice(6, 26),
      token.slice(-20),
      'verifier',
      btoa('{"verifier":'),
      'ann@',
    ]) {
      expect(JSON.stringify(row)).not.to.include(secret)
    }
    expect(await site.rawStore.find([row.id])).to.eql([row])
    await failure(() => site.auth.sessions.list(row.identity), 'invalid_identity', /reserved/)
  },

  async 'an outage throws, and is a 503 even from an error page'(open) {
    const site = open()
    const token = await issued(site)
    site.breakStore('replace')
    await failure(
      () => taken(site, token, () => expect.fail('no try was counted')),
      'store_unavailable',
    )
    site.breakStore()
    const caught = (visitor) => take(token)(visitor).catch(() => new Response('', { status: 500 }))
    expect((await site.send({}, caught)).status).to.equal(503)
  },

  async 'bad input names its cause, and stores nothing'(open) {
    const site = open()
    const { issue, take } = once(site.auth)
    const reader = site.auth.open(new Request(ORIGIN), { readOnly: true })
    for (const [work, code, message] of [
      [() => once(undefined), 'invalid_argument', /once\(visitor\)/],
      [() => issue('', VALUE), 'invalid_argument', /purpose/],
      [() => issue('a', 'text'), 'invalid_option', /an object/],
      [() => issue('a', { set: new Set() }), 'invalid_argument', /JSON/],
      [() => issue('a', { a: 'é'.repeat(2045) }), 'invalid_option', /4 KiB/],
      [() => issue('a', VALUE, { ttl: 5 }), 'invalid_option', /"ttl"/],
      [() => issue('a', VALUE, { time: 0 }), 'invalid_option', /time/],
      [() => issue('a', VALUE, { attempts: 101 }), 'invalid_option', /attempts/],
      [() => issue('a', VALUE, { identity: undefined }), 'invalid_identity', /undefined/],
      [() => take('a', 'token', true), 'invalid_argument', /function/],
      [() => once(reader).issue('a', VALUE), 'response_sent', /only reads/],
    ]) {
      await failure(work, code, message)
    }
    expect(site.trips).to.eql([])
    const largest = { a: 'é'.repeat(2044) }
    expect(await take('a', await issue('a', largest))).to.eql(largest)
  },
}
