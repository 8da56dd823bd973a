import { expect } from 'chai'
import { AUTH, gate, HOUR, LOCK, MINUTE, right, SECOND, START, times, wrong } from './site.ts'

const lock = (visitor) => visitor.lock()
const unlock = (verify) => (visitor) => visitor.unlock(verify)
const reauthenticate = (verify) => (visitor) => visitor.reauthenticate(verify)
const unreachable = () => expect.fail('verify must not run')

async function lockedBrowser(site) {
  const browser = await site.signedIn()
  await browser.post(lock)
  return browser
}

export const lockCases = {
  async 'locks one device until the right proof'(open) {
    const site = open()
    const [browser, other] = [await site.signedIn(), await site.signedIn()]
    const locked = await browser.post(lock)
    expect(locked.value.result).to.equal(1)
    expect(locked.cookies[LOCK]['max-age']).to.equal('3600')
    expect((await browser.get()).value).to.eql({
      result: 2,
      code: 423,
      data: locked.value.data,
      lockCookie: true,
      canUnlock: true,
    })
    expect((await browser.post(lock)).value.result).to.equal(2)
    expect(await other.result()).to.equal(1)

    const { token } = browser
    expect((await browser.post(unlock((identity) => identity === 'ann'))).value).to.eql(
      locked.value,
    )
    expect(browser.cookies).not.to.have.property(LOCK)
    expect((await browser.post((visitor) => visitor.csrfGet())).value).to.equal(token)
    expect((await browser.post(unlock(unreachable))).value.result).to.equal(1)
    expect(site.events.slice(2)).to.eql(['lock ann', 'unlock ann'])
  },

  async "dropping the lock cookie, or bringing another lock's, lifts nothing"(open) {
    const site = open()
    const [browser, other] = [await lockedBrowser(site), await lockedBrowser(site)]
    for (const value of ['', other.cookies[LOCK]]) {
      const cookies = { ...browser.cookies, [LOCK]: value }
      expect((await site.send(cookies)).value).to.include({
        result: 2,
        lockCookie: false,
        canUnlock: false,
      })
      expect((await site.send(cookies, unlock(unreachable))).value).to.eql({
        result: 0,
        code: 401,
        reason: 'lock_cookie_missing',
      })
    }
  },

  async 'a locked session cannot rotate, reauthenticate or replace its token'(open) {
    const site = open({ lockTime: '1d' })
    const browser = await lockedBrowser(site)
    site.advance(2 * HOUR)
    for (const action of [
      undefined,
      (visitor) => visitor.authUpdate(),
      reauthenticate(unreachable),
    ]) {
      const reply = await browser.post(action)
      expect([reply.status, reply.cookies]).to.eql([423, {}])
    }
    expect((await browser.post((visitor) => visitor.csrfRegenerate())).value).to.equal(undefined)
  },

  async 'past lockTime it stays locked, and the way on is to sign in'(open) {
    const site = open({ lockTime: '10m' })
    const browser = await lockedBrowser(site)
    const kept = browser.snapshot()
    site.advance(10 * MINUTE - 1)
    expect((await kept.get()).value.canUnlock).to.equal(true)
    site.advance(1)
    expect((await kept.get()).value).to.include({ result: 2, canUnlock: false })
    expect((await kept.post(unlock(unreachable))).value.reason).to.equal('lock_expired')
    await browser.post((visitor) => visitor.signIn('ann'))
    expect(await browser.result()).to.equal(1)
  },

  async 'with lock: false there is no locking'(open) {
    const browser = await open({ lock: false }).signedIn()
    expect((await browser.post(lock)).value).to.eql({
      result: 0,
      code: 400,
      reason: 'lock_disabled',
    })
    expect(await browser.result()).to.equal(1)
  },

  async 'of parallel locks one wins, and its cookie unlocks'(open) {
    const browser = await open().signedIn()
    const tabs = browser.snapshot()
    const replies = await times(5, () => tabs.post(lock))
    expect(replies.map((reply) => reply.status).sort()).to.eql([200, 423, 423, 423, 423])
    for (const reply of replies) await browser.receive(reply)
    expect((await browser.post(unlock(right))).status).to.equal(200)
  },

  async 'only true is proof, and the last wrong try ends the session'(open) {
    const site = open()
    const browser = await lockedBrowser(site)
    for (const [index, answer] of [false, 'true', 1, {}].entries()) {
      expect((await browser.post(unlock(async () => answer))).value).to.include({
        result: 2,
        attemptsLeft: 4 - index,
      })
    }
    expect((await browser.post(unlock(wrong))).value).to.eql({
      result: 0,
      code: 401,
      reason: 'too_many_attempts',
      attemptsLeft: 0,
    })
    expect(await site.rawStore.list('ann')).to.eql([])
  },

  async 'a right try resets the count, even as the last'(open) {
    const browser = await lockedBrowser(open({ lock: { maxAttempts: 2 } }))
    await browser.post(unlock(wrong))
    expect((await browser.post(unlock(right))).status).to.equal(200)
    await browser.post(lock)
    expect((await browser.post(unlock(wrong))).value.attemptsLeft).to.equal(1)
  },

  async 'parallel guesses cannot pass the attempt limit'(open) {
    const site = open()
    const guesser = (await lockedBrowser(site)).snapshot()
    let guesses = 0
    const replies = await times(20, () => guesser.post(unlock(() => ++guesses < 0)))
    expect(guesses).to.equal(5)
    for (const reply of replies) expect(reply.status).to.be.oneOf([401, 423])
    expect(await site.rawStore.list('ann')).to.eql([])
  },

  async 'a verify that throws spends its try, and one that could not be counted never runs'(open) {
    const site = open()
    const browser = await lockedBrowser(site)
    const boom = new Error('boom')
    expect(await browser.post(unlock(() => Promise.reject(boom))).catch((error) => error)).to.equal(
      boom,
    )
    site.breakStore('replace')
    expect((await browser.post(unlock(unreachable))).status).to.equal(503)
    site.mendStore()
    expect((await browser.post(unlock(wrong))).value.attemptsLeft).to.equal(3)
  },

  async 'after a proof the old cookie gives 0 at once, and is theft only after the grace'(open) {
    for (const locking of [true, false]) {
      const site = open()
      const browser = await (locking ? lockedBrowser(site) : site.signedIn())
      const old = browser.snapshot()
      await browser.post(locking ? unlock(right) : reauthenticate(right))
      const reply = await old.get()
      expect([reply.value.reason, reply.cookies]).to.eql(['replaced', {}])
      expect(await browser.result()).to.equal(1)
      site.advance(MINUTE)
      expect((await old.get()).value.reason).to.equal('reused')
      expect(await browser.result()).to.equal(0)
    }
  },

  async 'an unlock form sent twice gives both requests the same cookie'(open) {
    const site = open()
    const browser = await lockedBrowser(site)
    const tabs = browser.snapshot()
    const slow = gate()
    const first = tabs.post(unlock(() => slow.pass().then(right)))
    await slow.reached
    const second = await tabs.post(unlock(right))
    slow.open()
    expect((await first).cookies[AUTH].value).to.equal(second.cookies[AUTH].value)
    expect(site.events).to.eql(['signIn ann', 'lock ann', 'unlock ann'])
  },

  async 'a slow proof lifts no later lock, and revives no revoked session'(open) {
    for (const [meanwhile, status] of [
      [(browser) => browser.post(lock), 423],
      [(browser) => browser.site.auth.sessions.revokeEveryone(), 401],
    ]) {
      const browser = await open().signedIn()
      const slow = gate()
      const reply = browser.snapshot().post(reauthenticate(() => slow.pass().then(right)))
      await slow.reached
      await meanwhile(browser)
      slow.open()
      expect([(await reply).status, (await reply).cookies]).to.eql([status, {}])
      expect((await browser.get()).status).to.equal(status)
    }
  },

  async 'an idle session locks itself, polls or not, and needs verify alone'(open) {
    const site = open({ lock: { after: '10m' } })
    const browser = await site.signedIn()
    site.advance(9 * MINUTE)
    expect(await browser.result()).to.equal(1)
    site.advance(10 * MINUTE - 1)
    expect(await browser.result({ passive: true })).to.equal(1)
    site.advance(1)
    const reply = await browser.get()
    expect(reply.value).to.include({ result: 2, lockCookie: false, canUnlock: true })
    expect(reply.cookies).to.eql({})
    expect(await browser.result()).to.equal(2)
    expect((await browser.post(unlock(right))).status).to.equal(200)
    expect(await browser.result()).to.equal(1)
    expect(site.events).to.eql(['signIn ann', 'lock ann', 'unlock ann'])
  },

  async 'an idle lock, once seen, holds against a slower clock, and has a lockTime too'(open) {
    const site = open({ lock: { after: '10m' }, lockTime: '5m' })
    const browser = await site.signedIn()
    site.advance(10 * MINUTE)
    expect(await browser.result()).to.equal(2)
    site.advance(-3 * SECOND)
    expect(await browser.result()).to.equal(2)
    site.time = START + 15 * MINUTE
    expect((await browser.post(unlock(unreachable))).value.reason).to.equal('lock_expired')
  },

  async 'reauthenticate makes a session fresh, and unlocking does not'(open) {
    const site = open()
    const browser = await site.signedIn()
    const sensitive = (visitor) => visitor.hasAuth({ freshWithin: '5m' })
    expect((await browser.get(sensitive)).status).to.equal(200)
    site.advance(5 * MINUTE)
    await browser.post(lock)
    await browser.post(unlock(right))
    expect((await browser.get(sensitive)).value).to.eql({
      result: 0,
      code: 401,
      reason: 'not_fresh',
    })
    expect((await browser.post(reauthenticate(right))).value.data).to.include({
      authenticatedAt: site.time,
      createdAt: START,
    })
    expect((await browser.post(sensitive)).status).to.equal(200)
  },

  async 'wrong tries at reauthenticate leave the session, share the count, and end it at last'(
    open,
  ) {
    const browser = await open({ lock: { maxAttempts: 3 } }).signedIn()
    expect((await browser.post(reauthenticate(wrong))).value).to.eql({
      result: 0,
      code: 401,
      reason: 'wrong_proof',
      attemptsLeft: 2,
    })
    await browser.post((visitor) => visitor.authUpdate())
    expect((await browser.post(reauthenticate(wrong))).value.attemptsLeft).to.equal(1)
    await browser.post(lock)
    expect((await browser.post(unlock(wrong))).value.reason).to.equal('too_many_attempts')
    expect(await browser.result()).to.equal(0)
  },
}
