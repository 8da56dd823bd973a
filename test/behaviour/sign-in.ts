import { expect } from 'chai'
import {
  AUTH,
  DAY,
  failure,
  gate,
  HOUR,
  LOCK,
  right,
  SESSION,
  START,
  TOKEN,
  times,
} from './site.ts'

const signIn = (identity, options) => (visitor) => visitor.signIn(identity, options)
const signOut = (visitor) => visitor.signOut()

export const signInCases = {
  async 'gives the session, both cookies and the token'(open) {
    const site = open()
    const browser = site.browser()
    const reply = await browser.post(signIn('ann', { attributes: { role: 'admin' } }))
    const data = {
      id: reply.value.data.id,
      identity: 'ann',
      attributes: { role: 'admin' },
      createdAt: START,
      authenticatedAt: START,
      expiresAt: START + 7 * DAY,
    }
    expect(reply.value).to.eql({ result: 1, code: 200, data })
    expect(reply.cookies).to.have.all.keys(AUTH, SESSION)
    expect(reply.headers.get(TOKEN)).to.match(/^[\w-]{32}$/)
    expect((await browser.get()).value).to.eql({ result: 1, code: 200, data })
    expect(site.events).to.eql(['signIn ann'])
  },

  async 'costs one round trip, as does a check, which sets no cookie'(open) {
    const site = open()
    const browser = await site.signedIn()
    expect(site.trips).to.eql(['insert'])
    const reply = await browser.get(async (visitor) => {
      await Promise.all([
        visitor.hasAuth(),
        visitor.hasAuth(),
        visitor.csrfGet(),
        visitor.session(),
      ])
      return visitor.hasAuth()
    })
    expect(reply.status).to.equal(200)
    expect(reply.cookies).to.eql({})
    expect(site.trips).to.eql(['insert', 'find'])
  },

  async 'no cookie, or a route that never asks, costs no round trip'(open) {
    const site = open()
    expect((await site.send({})).value).to.eql({ result: 0, code: 401, reason: 'no_session' })
    expect(site.trips).to.eql([])
    const browser = await site.signedIn()
    expect(await site.tripsOf(() => browser.get(() => 'public'))).to.eql([])
  },

  async 'a check reflects what the request has since done'(open) {
    const seen = []
    await open()
      .browser()
      .post(async (visitor) => {
        const look = async () => seen.push((await visitor.hasAuth()).result)
        for (const step of [
          () => {},
          () => visitor.signIn('ann'),
          () => visitor.lock(),
          () => visitor.unlock(right),
          () => visitor.authUpdate(),
          () => visitor.signOut(),
        ]) {
          await step()
          await look()
        }
      })
    expect(seen).to.eql([0, 1, 2, 1, 1, 0])
  },

  async 'ends the session that the request came with, and its lock cookie'(open) {
    const site = open()
    const browser = await site.signedIn()
    await browser.post((visitor) => visitor.lock())
    const before = browser.snapshot()
    const reply = await browser.post(signIn('ann'))
    expect(reply.cookies[LOCK]['max-age']).to.equal('0')
    expect(browser.token).not.to.equal(before.token)
    expect((await before.get()).value.reason).to.equal('revoked')
    expect(await browser.result()).to.equal(1)
    expect(await site.auth.sessions.list('ann')).to.have.length(1)
  },

  async 'never keeps a token from before the sign-in'(open) {
    const browser = open().browser()
    const { value: planted } = await browser.get((visitor) => visitor.csrf())
    await browser.post(signIn('ann'))
    expect((await browser.post(undefined, { headers: { [TOKEN]: planted } })).status).to.equal(403)
  },

  async 'identities come back byte for byte, and stay apart'(open) {
    const site = open()
    const identities = [
      'Ann',
      'ann',
      'änn',
      'a\u0308nn',
      'ann ',
      "o'b\\",
      '"?$1',
      '🦊',
      '0',
      'é'.repeat(127),
    ]
    for (const identity of identities) await site.signedIn(identity)
    for (const identity of identities) {
      expect((await site.auth.sessions.list(identity)).map((session) => session.identity)).to.eql([
        identity,
      ])
    }
    const separators = 'a\x1fb\n\x1f'
    expect((await (await site.signedIn(separators)).get()).value.data.identity).to.equal(separators)
    expect((await (await site.signedIn(42)).get()).value.data.identity).to.equal('42')
  },

  async 'refuses what is no identity'(open) {
    const site = open()
    for (const identity of [
      undefined,
      null,
      '',
      {},
      ['ann'],
      true,
      1.5,
      Number.NaN,
      2 ** 53,
      1n,
      'a\0',
      '\ud800',
      '\ufeffann',
      'é'.repeat(128),
    ]) {
      await failure(() => site.send({}, signIn(identity)), 'invalid_identity')
    }
    expect(site.trips).to.eql([])
  },

  async 'attributes hold 4 KiB of any text, and a result is only a copy'(open) {
    const site = open()
    const attributes = { odd: '\0\ud800🦊\'"\\?', fill: '' }
    attributes.fill = 'x'.repeat(4096 - new TextEncoder().encode(JSON.stringify(attributes)).length)
    const browser = await site.signedIn('ann', { attributes })
    await browser.post(async (visitor) => {
      ;(await visitor.hasAuth()).data.attributes.odd = 'changed'
      return visitor.authUpdate()
    })
    expect((await browser.get()).value.data.attributes).to.eql(attributes)
    await failure(
      () => site.signedIn('ann', { attributes: { ...attributes, more: 1 } }),
      'invalid_option',
      /4 KiB/,
    )
    await failure(
      () => site.signedIn('ann', { attributes: { roles: new Set() } }),
      'invalid_argument',
      /JSON/,
    )
  },

  async 'signing out deletes the row and expires all three cookies'(open) {
    const site = open()
    const browser = await site.signedIn()
    const before = browser.snapshot()
    const reply = await browser.post(signOut)
    expect(reply.value).to.eql({ result: 1, code: 200 })
    expect(reply.cookies).to.have.all.keys(AUTH, SESSION, LOCK)
    expect(browser.cookies).to.eql({})
    expect((await before.get()).status).to.equal(401)
    expect(await site.rawStore.list('ann')).to.eql([])
    expect((await browser.post(signOut)).value).to.eql({ result: 1, code: 200 })
    expect(site.events).to.eql(['signIn ann', 'signOut ann'])
  },

  async 'signing out works while locked, and with a cookie that an unlock just replaced'(open) {
    const site = open()
    const locked = await site.signedIn()
    await locked.post((visitor) => visitor.lock())
    expect((await locked.post(signOut)).status).to.equal(200)

    const racing = await site.signedIn()
    await racing.post((visitor) => visitor.lock())
    const otherTab = racing.snapshot()
    await racing.post((visitor) => visitor.unlock(right))
    expect((await otherTab.post(signOut)).status).to.equal(200)
    expect(await site.rawStore.list('ann')).to.eql([])
  },

  async 'a request in flight cannot undo a sign-out'(open) {
    for (const step of ['hasAuth', 'authUpdate', 'lock', 'csrfRegenerate']) {
      const site = open()
      const browser = await site.signedIn()
      site.advance(DAY)
      const write = gate()
      site.intercept = (method, proceed) =>
        method === 'replace' ? write.pass().then(proceed) : proceed()
      const slow = browser.snapshot().post((visitor) => visitor[step]())
      await write.reached
      await browser.post(signOut)
      write.open()
      expect((await slow).cookies, step).to.eql({})
      expect(await site.rawStore.list('ann'), step).to.eql([])
    }
  },

  async 'maxSessions ends the oldest, even within one millisecond'(open) {
    const site = open({ maxSessions: 2 })
    const other = await site.signedIn('bob')
    const browsers = []
    for (let i = 0; i < 5; i++) browsers.push(await site.signedIn())
    expect(await Promise.all([other, ...browsers].map((browser) => browser.result()))).to.eql([
      1, 0, 0, 0, 1, 1,
    ])
  },

  async 'maxSessions counts neither an expired session nor the one being replaced'(open) {
    const site = open({ maxSessions: 2 })
    const oldest = await site.signedIn()
    await site.signedIn('ann', { cookieTime: '1m' })
    site.advance(HOUR)
    await (await site.signedIn()).post(signIn('ann'))
    expect(await oldest.result()).to.equal(1)
  },

  async 'maxSessions holds against parallel sign-ins'(open) {
    const site = open({ maxSessions: 3 })
    await times(10, () => site.signedIn())
    expect(await site.auth.sessions.list('ann')).to.have.length(3)
  },

  async 'a callback that throws goes to onError and undoes nothing'(open) {
    const boom = new Error('boom')
    const site = open({ callbacks: { signIn: () => Promise.reject(boom) } })
    expect(await (await site.signedIn()).result()).to.equal(1)
    expect(site.errors).to.eql([boom])
  },

  async 'a change after the response has gone is refused, not lost'(open) {
    const browser = await open().signedIn()
    let late
    await browser.post((visitor) => {
      late = visitor
    })
    await failure(() => late.authUpdate(), 'response_sent')
    await browser.post(async (visitor) => {
      await visitor.commit(new Response())
      await failure(() => visitor.authUpdate(), 'response_sent')
    })
    await failure(async () => (await late.session()).set('a', 1), 'response_sent')
    expect(await browser.result()).to.equal(1)
  },
}
