import { expect } from 'chai'
import { DAY, failure, MINUTE, START } from './site.ts'

export const deviceCases = {
  async 'list gives live sessions, oldest first, with user agent and last activity'(open) {
    const site = open()
    const phone = site.browser()
    const { value } = await phone.post((visitor) => visitor.signIn('ann'), {
      headers: { 'user-agent': `<b>Phone</b>${'x'.repeat(999)}` },
    })
    await site.signedIn('ann', { cookieTime: '1m' })
    const laptop = await site.signedIn()
    await site.signedIn('bob')
    site.advance(DAY)
    await phone.get()
    await laptop.post((visitor) => visitor.lock())
    const [first, second, ...rest] = await site.auth.sessions.list('ann')
    expect(first).to.eql({
      ...value.data,
      userAgent: '<b>Phone</b>'.padEnd(256, 'x'),
      lastActiveAt: START + DAY,
      locked: false,
    })
    expect(second).to.include({ id: laptop.id, userAgent: null, lastActiveAt: START, locked: true })
    expect(rest).to.eql([])
  },

  async 'get follows a session through rotation, idle lock and expiry, and is not activity'(open) {
    const site = open({ sessionTime: '30m', lock: { after: '10m' } })
    const browser = await site.signedIn()
    await browser.post((visitor) => visitor.authUpdate())
    const seen = []
    for (let i = 0; i < 4; i++) {
      seen.push((await site.auth.sessions.get(browser.id))?.locked)
      site.advance(10 * MINUTE)
    }
    expect(seen).to.eql([false, true, true, undefined])
  },

  async "revoke ends one session, and only the identity's own"(open) {
    const site = open()
    const { sessions } = site.auth
    const [first, second] = [await site.signedIn(), await site.signedIn()]
    expect(await sessions.revoke('Ann', first.id)).to.equal(0)
    expect(await sessions.revoke('ann', first.id)).to.equal(1)
    expect(await sessions.revoke('ann', first.id)).to.equal(0)
    expect([await first.result(), await second.result()]).to.eql([0, 1])
  },

  async 'junk for an id finds nothing, and a missing one is misuse'(open) {
    const site = open()
    for (const id of ['', '0', '\0', "' OR 1=1", 'x'.repeat(9999)]) {
      expect([await site.auth.sessions.get(id), await site.auth.sessions.revoke('ann', id)]).to.eql(
        [null, 0],
      )
    }
    await failure(() => site.auth.sessions.revoke('ann'), 'invalid_option', /revokeAll/)
    await failure(() => site.auth.sessions.revokeAll(undefined), 'invalid_identity')
    expect(site.trips).to.eql([])
  },

  async 'revokeAll can spare one, and revokeEveryone spares none'(open) {
    const site = open()
    const browsers = [
      await site.signedIn(7),
      await site.signedIn(7),
      await site.signedIn(7),
      await site.signedIn('bob'),
    ]
    const results = () => Promise.all(browsers.map((browser) => browser.result()))
    expect(await site.auth.sessions.revokeAll(7, { except: browsers[1].id })).to.equal(2)
    expect(await results()).to.eql([0, 1, 0, 1])
    expect(await site.auth.sessions.revokeEveryone()).to.equal(2)
    expect(await results()).to.eql([0, 0, 0, 0])
  },

  async 'purge deletes what either lifetime has ended, and nothing else'(open) {
    const site = open()
    await site.signedIn('ann', { cookieTime: '10m' })
    await site.signedIn('ann', { sessionTime: '10m' })
    const busy = await site.signedIn('ann', { sessionTime: '10m' })
    site.advance(10 * MINUTE - 1)
    await busy.get()
    expect(await site.auth.sessions.purge()).to.equal(0)
    site.advance(1)
    expect(await site.auth.sessions.purge()).to.equal(2)
    expect(await busy.result()).to.equal(1)
  },

  async 'purge and revokeEveryone go on until a batch comes back short'(open) {
    for (const method of ['purge', 'revokeEveryone']) {
      const site = open()
      const counts = [1000, 1000, 7]
      site.intercept = async () => counts.shift()
      expect(await site.auth.sessions[method]()).to.equal(2007)
    }
  },
}
