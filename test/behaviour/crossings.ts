// Requests and changes that cross, in orders that the simulation found.
import { expect } from 'chai'
import { vault } from '../../src/extras/vault/index.ts'
import { gate, HOUR, MINUTE, SECOND } from './site.ts'

const ADMIN = { attributes: { role: 'admin' } }
const demote = (attributes) => ({ ...attributes, role: 'member' })

export const crossingCases = {
  async 'unlock gives 1 where another tab has kept the idle lock away since the check'(open) {
    const site = open({ lock: { after: '10m' } })
    const browser = await site.signedIn()
    site.advance(10 * MINUTE - SECOND)
    const { value } = await browser.post(async (visitor) => {
      await visitor.hasAuth({ passive: true })
      await browser.snapshot().get()
      site.advance(2 * SECOND)
      return visitor.unlock(() => expect.fail('verify ran with no lock'))
    })
    expect(value).to.include({ result: 1 })
  },

  async 'a vault update whose reply is lost counts as saved, though another has followed it'(open) {
    const lose = () => Promise.reject(new Error('lost'))
    const count = (visitor) => vault(visitor).update(({ n = 0 }) => ({ n: n + 1 }))
    for (const driverResends of [true, false]) {
      const site = open()
      const browser = await site.signedIn()
      let writes = 0
      site.intercept = async (method, proceed) => {
        if (method !== 'replace' || ++writes !== 2) return proceed()
        await proceed()
        expect((await browser.snapshot().post(count)).value).to.eql({ n: 2 })
        return driverResends ? proceed() : lose()
      }
      expect((await browser.post(count)).value).to.eql({ n: 1 })
      expect((await browser.post(count)).value).to.eql({ n: 3 })
    }
  },

  async 'a session that update finds expired is not extended by a slower clock'(open) {
    for (const byId of [false, true]) {
      const site = open({ sessionTime: '1h' })
      const browser = await site.signedIn('ann', ADMIN)
      site.advance(HOUR + SECOND)
      const change = () => expect.fail('change ran for an expired session')
      expect(
        await site.auth.sessions.update('ann', change, byId ? { id: browser.id } : {}),
      ).to.equal(0)
      site.advance(-2 * SECOND)
      expect((await browser.get()).value).to.include({ result: 0, reason: 'expired' })
    }
  },

  async 'a session that is extended while update finds it expired gets the change'(open) {
    const site = open({ sessionTime: '1h' })
    const browser = await site.signedIn('ann', ADMIN)
    const write = gate()
    site.intercept = async (method, proceed) => {
      if (method === 'replace') await write.pass()
      return proceed()
    }
    site.advance(HOUR - SECOND)
    const visit = browser.get()
    await write.reached

    // The activity write lands just after update has read the row.
    site.advance(2 * SECOND)
    site.intercept = async (_, proceed) => {
      site.mendStore()
      const rows = await proceed()
      write.open()
      await visit
      return rows
    }
    expect(await site.auth.sessions.update('ann', demote)).to.equal(1)
    expect((await browser.get()).value.data.attributes).to.eql({ role: 'member' })
  },
}
