// Where the core meets a framework, a provider or a store that someone else wrote.
import { expect } from 'chai'
import { createAuth } from '../../src/index.ts'
import { memoryStore, signedInAgent } from '../../src/testing/index.ts'
import {
  AUTH,
  cookieHeader,
  DATA,
  failure,
  gate,
  HOUR,
  MINUTE,
  ORIGIN,
  OTHER_SECRET,
  SECRET,
  SESSION,
  START,
  TOKEN,
} from './site.ts'
import {
  cookiesFrom,
  csrf,
  formWith,
  hasAuth,
  inSession,
  inTurn,
  lock,
  NO_STORE,
  page,
  read,
  write,
} from './steps.ts'

/** A form whose token has not come yet. `end(text)` sends the rest. */
function halfForm(browser) {
  const { readable, writable } = new TransformStream()
  const headers = {
    cookie: cookieHeader(browser.cookies),
    'content-type': 'application/x-www-form-urlencoded',
  }
  const request = new Request(ORIGIN, { method: 'POST', headers, body: readable, duplex: 'half' })
  const writer = writable.getWriter()
  const end = (text) => writer.write(new TextEncoder().encode(text)).then(() => writer.close())
  return { visitor: browser.site.auth.open(request), end }
}

export const joinCases = {
  async "a store's lazy query runs once"(open) {
    const site = open()
    // biome-ignore lint/suspicious/noThenProperty: as a query builder's, it runs each time it is awaited
    site.intercept = (_, proceed) => ({ then: (done, failed) => proceed().then(done, failed) })
    expect(await (await site.signedIn()).result()).to.equal(1)
  },

  async 'while secrets change, a check signs each old cookie anew, whichever is new already'(open) {
    for (const renewed of [[AUTH], [AUTH, SESSION]]) {
      const site = open()
      const browser = await site.signedIn()
      await browser.post(write('theme', 'dark'))
      site.configure({ secrets: [OTHER_SECRET, SECRET] })
      const fresh = cookiesFrom(await browser.snapshot().get())
      const mixed = {
        ...browser.cookies,
        ...Object.fromEntries(renewed.map((name) => [name, fresh[name]])),
      }
      const cookies = { ...mixed, ...cookiesFrom(await site.send(mixed)) }
      site.configure({ secrets: OTHER_SECRET })
      expect((await site.send(cookies, read('theme'))).value).to.equal('dark')
    }
  },

  async 'freshWithin goes by authenticatedAt, and the future counts as now'(open) {
    const site = open()
    const silent = await site.signedIn('ann', { authenticatedAt: START - 3 * HOUR })
    expect([await silent.result(), await silent.result({ freshWithin: '5m' })]).to.eql([1, 0])
    const ahead = await site.signedIn('ann', { authenticatedAt: START + HOUR })
    expect((await ahead.get()).value.data.authenticatedAt).to.equal(START)
    for (const authenticatedAt of [Number.NaN, null, '1', new Date()]) {
      await failure(
        () => site.signedIn('ann', { authenticatedAt }),
        'invalid_option',
        /authenticatedAt/,
      )
    }
  },

  async 'token stands in for the form, for the changes that follow too, at one lookup'(open) {
    const site = open()
    const browser = await site.signedIn()
    const check = (token) => (visitor) => visitor.hasAuth({ token })
    const post = async (action, headers) =>
      (await site.send(browser.cookies, action, { method: 'POST', headers })).value
    expect((await post(check(null))).reason).to.equal('token_missing')
    for (const token of ['x', [browser.token], {}]) {
      expect((await post(check(token), { [TOKEN]: browser.token })).reason).to.equal(
        'token_mismatch',
      )
    }
    expect((await post(check(browser.token), { origin: 'https://other.example' })).reason).to.equal(
      'cross_origin',
    )
    site.trips.length = 0
    expect((await post(inTurn(hasAuth, check(browser.token), lock))).result).to.equal(1)
    expect(site.trips).to.eql(['find', 'replace'])
  },

  async 'calls that overlap run in their order, each with its own token'(open) {
    const site = open()
    const overlapping = (visitor) => Promise.all([visitor.current(), visitor.signIn('bob')])
    for (const inForm of [false, true]) {
      const { cookies, token } = await site.signedIn()
      const init = inForm ? formWith(token) : { method: 'POST', headers: { [TOKEN]: token } }
      const checks = (visitor) =>
        Promise.all(['x', token].map((token) => visitor.hasAuth({ token })))
      expect((await site.send(cookies, checks, init)).value.map(({ result }) => result)).to.eql([
        3, 1,
      ])
      expect((await site.send(cookies, overlapping, init)).value[0].identity).to.equal('ann')
    }
    const unawaited = await (await site.signedIn()).post((visitor) => void visitor.hasAuth())
    expect([unawaited.headers.get('cache-control'), site.errors]).to.eql([NO_STORE, []])
  },

  async 'finishing does not wait for a body, and the check still gets its token'(open) {
    const browser = await open().signedIn()
    const { visitor, end } = halfForm(browser)
    await visitor.session()
    const checking = visitor.hasAuth()
    await visitor.auth.sessions.list('ann')
    expect((await visitor.commit(new Response(null, { status: 504 }))).status).to.equal(504)
    await end(`${TOKEN}=${browser.token}`)
    expect((await checking).result).to.equal(1)
  },

  async 'a row that was read before the token came does not answer for it'(open) {
    const site = open({ sessionTime: '1h' })
    const browser = await site.signedIn()
    await browser.post(write('theme', 'dark'))
    for (const _ of [1, 2]) {
      site.advance(40 * MINUTE)
      await browser.get()
    }
    const { visitor, end } = halfForm(browser)
    expect(await site.tripsOf(() => visitor.session())).to.eql(['find'])
    await site.auth.sessions.revokeAll('ann')
    const checking = visitor.hasAuth()
    await end(`${TOKEN}=${browser.token}`)
    expect((await checking).reason).to.equal('revoked')
  },

  async 'a stream that turns personal is reported, unless its headers were private'(open) {
    const site = open()
    const browser = await site.signedIn()
    const json = () => Response.json({})
    const shared = () => page('', { 'cache-control': 'public, max-age=60' })
    for (const ask of [hasAuth, csrf, read('theme')]) {
      for (const [respond, reports] of [
        [json, 1],
        [shared, 1],
        [page, 0],
      ]) {
        const visitor = site.auth.open(
          new Request(ORIGIN, { headers: { cookie: cookieHeader(browser.cookies) } }),
        )
        await visitor.commit(respond())
        await inTurn(ask, ask)(visitor)
        expect(site.errors.splice(0).map(({ code }) => code)).to.eql(
          Array(reports).fill('response_sent'),
        )
      }
    }
  },

  async "a change's cookie wins over one that a forwarded response sets"(open) {
    const browser = await open().signedIn()
    const forwarded = () => page('', { 'set-cookie': `${AUTH}=${browser.cookies[AUTH]}; Path=/` })
    const visitor = browser.site.auth.open(
      new Request(ORIGIN, { headers: { cookie: cookieHeader(browser.cookies) } }),
    )
    await visitor.authUpdate()
    const lines = (await visitor.commit(forwarded())).headers.getSetCookie()
    expect(lines.findLast((line) => line.startsWith(`${AUTH}=`))).to.include('.1.')
  },

  async 'of two data cookies the newer is read, and clearing it does not bring back the older'(
    open,
  ) {
    const site = open()
    const browser = await site.signedIn()
    const values = []
    for (const theme of ['old', 'new']) {
      site.advance(1)
      values.push((await browser.post(write('theme', theme))).cookies[DATA].value)
    }
    const both = (...data) => cookieHeader({ ...browser.cookies, [DATA]: data.join(`; ${DATA}=`) })
    for (const order of [values, values.toReversed()]) {
      expect((await site.send(both(...order), read('theme'))).value).to.equal('new')
    }
    const cleared = await site.send(
      both(...values),
      inSession((session) => session.clear()),
    )
    expect(
      (await site.send(both(values[0], cleared.cookies[DATA].value), read('theme'))).value,
    ).to.equal(undefined)
  },

  async "writes to other sessions and tenants leave a session's cached row alone"(open) {
    const site = open({ cache: '1m' })
    site.configure({ cache: '1m', store: { ...site.rawStore, find: site.store.find } })
    const browser = await site.signedIn()
    const tenant = createAuth({ secrets: SECRET, store: memoryStore(), now: site.now })
    async function writeElsewhere() {
      await signedInAgent(() => new Response(), tenant, 'ann')
      await tenant.sessions.revokeAll('ann')
      await tenant.sessions.revokeEveryone()
      await site.auth.sessions.revokeAll('bob')
      await site.auth.sessions.purge()
    }
    const answer = gate()
    site.intercept = (_, proceed) => proceed().finally(answer.pass)
    const reading = browser.get()
    await answer.reached
    await writeElsewhere()
    answer.open()
    await reading
    await writeElsewhere()
    expect(await site.tripsOf(() => browser.get())).to.eql([])
  },
}
