import { expect } from 'chai'
import { AUTH, DAY, HOUR, MINUTE, right, START, wrong } from './site.ts'
import {
  authUpdate,
  CROSS_SITE,
  csrfRegenerate,
  hasAuth,
  inTurn,
  lock,
  reauthenticate,
  signIn,
  signOut,
  unlock,
} from './steps.ts'

function listen(open, options) {
  const events = []
  const site = open({ onEvent: (event) => events.push(event), ...options })
  /** What was heard since the last call. */
  const heard = () =>
    events.splice(0).map(({ type, reason }) => (reason ? `${type} ${reason}` : type))
  return { site, events, heard }
}

export const eventCases = {
  async "a session's life, with its id and request, and no attributes or cookies to print"(open) {
    const { site, events, heard } = listen(open)
    const browser = await site.signedIn('ann', { attributes: { role: 'admin' } })
    const steps = [
      hasAuth,
      authUpdate(),
      lock,
      hasAuth,
      unlock(wrong),
      unlock(right),
      reauthenticate(wrong),
      reauthenticate(right),
      signOut,
    ]
    for (const step of steps) await browser.post(step)
    for (const event of events) {
      expect({ ...event }).to.eql({ type: event.type, at: START, id: browser.id, identity: 'ann' })
      expect(event.request.method).to.equal('POST')
    }
    expect(heard().join()).to.equal(
      'signIn,update,lock,wrongProof,unlock,wrongProof,reauthenticate,signOut',
    )
  },

  async 'auth.sessions tells what it changed or ended, and how many'(open) {
    const { site, events } = listen(open)
    const { sessions } = site.auth
    const [{ id }] = [
      await site.signedIn(),
      await site.signedIn(),
      await site.signedIn(),
      await site.signedIn('bob'),
    ]
    events.length = 0
    await sessions.update('ann', () => ({ role: 'member' }))
    for (const end of [
      () => sessions.revoke('ann', id),
      () => sessions.revokeAll('ann'),
      sessions.revokeEveryone,
    ]) {
      await end()
      await end()
    }
    const revoked = { type: 'ended', reason: 'revoked', at: START }
    expect(events).to.eql([
      { type: 'update', at: START, identity: 'ann', count: 3 },
      { ...revoked, id, identity: 'ann', count: 1 },
      { ...revoked, identity: 'ann', count: 2 },
      { ...revoked, count: 1 },
    ])
  },

  async 'a session that is replaced, evicted, reused or guessed at ends with that reason'(open) {
    const { site, events, heard } = listen(open, { maxSessions: 1, lock: { maxAttempts: 1 } })
    const first = await site.signedIn()
    await first.post(signIn('bob'))
    expect(events[1]).to.include({ id: first.id, identity: 'ann', count: 1 })
    const second = await site.signedIn('bob')
    await second.post(reauthenticate(wrong))
    expect(heard()).to.eql([
      'signIn',
      'ended replaced',
      'signIn',
      'ended evicted',
      'signIn',
      'wrongProof',
      'ended too_many_attempts',
    ])

    const third = await site.signedIn()
    const copy = third.snapshot()
    await third.post(authUpdate())
    site.advance(MINUTE)
    await copy.get()
    expect(heard()).to.eql(['signIn', 'update', 'ended reused', 'refused reused'])
  },

  async 'the cap tells once how many it ended, and which if it was one'(open) {
    const { site, events } = listen(open)
    for (const _ of [1, 2, 3]) await site.signedIn()
    site.configure({ maxSessions: 1, onEvent: (event) => events.push(event) })
    const { id } = await site.signedIn()
    await site.signedIn()
    const ended = events.filter(({ reason }) => reason === 'evicted')
    expect(ended.map((event) => [event.identity, event.count, event.id])).to.eql([
      ['ann', 3, undefined],
      ['ann', 1, id],
    ])
  },

  async 'refused comes once a request, only for authentic credentials, at no query'(open) {
    const { site, events, heard } = listen(open)
    const browser = await site.signedIn()
    const { cookies } = browser
    heard()
    await site.send({}, hasAuth, { method: 'POST', headers: CROSS_SITE })
    await site.send({ ...cookies, [AUTH]: cookies[AUTH].replace('.0.', '.1.') })
    await site.send(cookies, inTurn(hasAuth, hasAuth, lock), { method: 'POST' })
    expect(events[0]).to.include({ id: browser.id, identity: 'ann' })
    await site.send(cookies, csrfRegenerate, { method: 'POST' })
    const forged = () => browser.post(signIn('eve'), { headers: CROSS_SITE })
    expect(await site.tripsOf(forged)).to.eql([])
    site.advance(HOUR / 2)
    await browser.result({ freshWithin: '5m' })
    const kept = browser.snapshot()
    site.advance(7 * DAY)
    expect(await site.tripsOf(() => kept.get())).to.eql(['find'])
    const reasons = ['token_missing', 'token_missing', 'cross_origin', 'not_fresh', 'expired']
    expect(heard()).to.eql(reasons.map((reason) => `refused ${reason}`))
  },

  async 'it is awaited, can use the visitor, and its error undoes nothing'(open) {
    const bug = new Error('the log is full')
    let visitor
    let seen
    const site = open({
      async onEvent() {
        seen = (await visitor.current()).identity
        throw bug
      },
    })
    const { value } = await site.browser().post((given) => {
      visitor = given
      return visitor.signIn('ann')
    })
    expect([value.result, seen, site.errors]).to.eql([1, 'ann', [bug]])
  },
}
