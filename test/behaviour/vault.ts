import { expect } from 'chai'
import { vault } from '../../src/extras/vault/index.ts'
import {
  cookieHeader,
  failure,
  gate,
  HOUR,
  ORIGIN,
  OTHER_SECRET,
  right,
  SECOND,
  SECRET,
  times,
} from './site.ts'
import { authUpdate, hasAuth, inTurn, lock, NativeApp, reauthenticate, signIn } from './steps.ts'

const TOKENS = { refresh: 'for-the-server-alone' }
const get = (visitor) => vault(visitor).get()
const update = (change) => (visitor) => vault(visitor).update(change)
const put = (values) => update(() => values)
const rowOf = async ({ site, id }) => (await site.rawStore.find([id]))[0]

async function withTokens(site) {
  const browser = await site.signedIn()
  await browser.post(put(TOKENS))
  return browser
}

/** Starts an update and holds it in `change`. The function that it gives lets it end. */
async function heldUpdate(browser, values) {
  const slow = gate()
  const reply = browser.snapshot().post((visitor) =>
    vault(visitor)
      .update(() => slow.pass().then(() => values))
      .catch((error) => error.code),
  )
  await slow.reached
  return async () => {
    slow.open()
    return (await reply).value
  }
}

export const vaultCases = {
  async "it starts empty, is one session's, and sets no cookie"(open) {
    const site = open()
    const [browser, other] = [await site.signedIn(), await site.signedIn()]
    expect((await browser.get(get)).value).to.eql({})
    const { value, cookies } = await browser.post(inTurn(put(TOKENS), get))
    expect([value, cookies, (await other.get(get)).value]).to.eql([TOKENS, {}, {}])
    expect(await site.tripsOf(() => browser.get(inTurn(hasAuth, get)))).to.eql(['find'])
    expect((await browser.post(inTurn(signIn('ann'), get))).value).to.eql({})
  },

  async 'a refused check gives null, and change does not run'(open) {
    const site = open()
    const browser = await withTokens(site)
    const both = async (visitor) => [await get(visitor), await update(expect.fail)(visitor)]
    expect((await site.send({}, both)).value).to.eql([null, null])
    expect((await site.send(browser.cookies, both, { method: 'POST' })).value).to.eql([null, null])
    await browser.post(lock)
    expect((await browser.post(both)).value).to.eql([null, null])
  },

  async 'it works straight after signIn, with a bearer token, and in a visitor that only reads'(
    open,
  ) {
    const site = open({ bearer: true })
    const browser = site.browser()
    await browser.post(inTurn(signIn('ann'), put(TOKENS)))
    const headers = { cookie: cookieHeader(browser.cookies) }
    const reader = site.auth.open(new Request(ORIGIN, { headers }), { readOnly: true })
    expect(await update((values) => ({ ...values, n: 1 }))(reader)).to.eql({ ...TOKENS, n: 1 })
    const app = await NativeApp.signedIn(site)
    await app.post(put(TOKENS))
    expect((await app.get(get)).value).to.eql(TOKENS)
  },

  async 'it survives rotation, authUpdate, a proof and a change of secrets'(open) {
    const site = open()
    const browser = await withTokens(site)
    site.advance(HOUR)
    await browser.get()
    await browser.post(authUpdate({ attributes: { a: 1 } }))
    await browser.post(reauthenticate(right))
    site.configure({ secrets: [OTHER_SECRET, SECRET] })
    await browser.get()
    site.configure({ secrets: OTHER_SECRET })
    expect((await browser.get(get)).value).to.eql(TOKENS)
  },

  async 'no result, list, event or row shows it, and another row cannot use it'(open) {
    const events = []
    const site = open({ onEvent: (event) => events.push(event) })
    const [browser, other] = [await withTokens(site), await site.signedIn()]
    const row = await rowOf(browser)
    const sealed = JSON.parse(row.state).vault
    const shown = JSON.stringify([
      (await browser.post(authUpdate())).value,
      await site.auth.sessions.list('ann'),
      events,
    ])
    expect(shown + row.state).not.to.include(TOKENS.refresh)
    expect(shown).not.to.include(sealed)

    const own = await rowOf(other)
    const state = JSON.stringify({ ...JSON.parse(own.state), vault: sealed })
    await site.rawStore.replace({ ...own, revision: own.revision + 1, state })
    expect((await other.get(get)).status).to.equal(503)
  },

  async 'parallel requests refresh once, and no cache hides it'(open) {
    const site = open({ cache: '1m' })
    const browser = await withTokens(site)
    let refreshes = 0
    const refresh = update(async (values) => (values.access ? values : { access: ++refreshes }))
    const tab = browser.snapshot()
    const replies = await times(4, () => tab.get(refresh))
    expect(replies.map(({ value }) => value)).to.eql(Array(4).fill({ access: 1 }))
    await browser.get()
    expect(await site.tripsOf(() => browser.get(get))).to.eql(['find'])
  },

  async 'a change that throws, or gives too much, changes nothing and holds nobody up'(open) {
    const browser = await withTokens(open())
    const bug = new Error('the provider is down')
    expect(await browser.post(update(() => Promise.reject(bug))).catch((error) => error)).to.equal(
      bug,
    )
    await failure(() => browser.post(put({ a: 'x'.repeat(6393) })), 'invalid_option', /6.25 KiB/)
    await failure(() => browser.post(put(undefined)), 'invalid_argument', /vault/)
    await failure(() => browser.post(update(TOKENS)), 'invalid_argument', /function/)
    await failure(() => vault(browser.site.auth), 'invalid_argument', /vault\(visitor\)/)
    expect((await browser.post(update((values) => values))).value).to.eql(TOKENS)
  },

  async 'the fullest one fits a row beside the fullest attributes, and what would not is refused'(
    open,
  ) {
    const browser = await open().signedIn('ann', { attributes: { a: 'x'.repeat(4088) } })
    const fullest = { a: 'x'.repeat(6392) }
    await browser.post(put(fullest))
    for (let n = 0; n < 18; n++) await browser.post(authUpdate())
    expect((await rowOf(browser)).state.length).to.be.below(16 * 1024 - 512)
    const escaped = { attributes: { a: '"'.repeat(2000) } }
    await failure(() => browser.post(authUpdate(escaped)), 'invalid_option', /together/)
    expect((await browser.get(get)).value).to.eql(fullest)
  },

  async 'a holder that hangs delays the others for 30 seconds, and cannot undo their change'(open) {
    const site = open()
    const browser = await withTokens(site)
    const finishSlow = await heldUpdate(browser, { by: 'slow' })
    const start = site.time
    site.intercept = (method, proceed) => {
      if (method === 'find') site.advance(10 * SECOND)
      return proceed()
    }
    const { value } = await browser.post(update(() => ({ waited: site.time - start })))
    expect([value, await finishSlow()]).to.eql([{ waited: 30 * SECOND }, 'vault_timeout'])
    expect((await browser.get(get)).value).to.eql(value)
  },

  async 'a slow change is saved if nobody came, but not after a revocation'(open) {
    const site = open()
    const browser = await withTokens(site)
    const finish = await heldUpdate(browser, { n: 1 })
    site.advance(HOUR / 2)
    expect(await finish()).to.eql({ n: 1 })
    const finishRevoked = await heldUpdate(browser, { n: 2 })
    await site.auth.sessions.revokeAll('ann')
    expect([await finishRevoked(), await rowOf(browser)]).to.eql([null, undefined])
  },

  async 'a turn that was taken but reported as failed is given back'(open) {
    const site = open()
    const browser = await site.signedIn()
    site.intercept = async (method, proceed) => {
      if (method !== 'replace') return proceed()
      site.mendStore()
      await proceed()
      throw new Error('lost')
    }
    expect((await browser.post(update(expect.fail))).status).to.equal(503)
    expect(JSON.parse((await rowOf(browser)).state)).not.to.have.property('vaultTurn')
  },

  async 'what an update learns of a lock counts for the request, though its last write fails'(
    open,
  ) {
    const site = open()
    const browser = await site.signedIn()
    site.intercept = async (method, proceed) => {
      if (method !== 'replace') return proceed()
      site.mendStore()
      await proceed()
      await browser.snapshot().post(lock)
      site.breakStore('replace')
      return false
    }
    const both = async (visitor) => [await update(expect.fail)(visitor), await visitor.current()]
    expect((await browser.post(both)).value).to.eql([null, null])
  },

  async 'a write that is sent twice, or whose reply is lost, still runs change once'(open) {
    const site = open()
    const browser = await site.signedIn()
    const count = update(({ n = 0 }) => ({ n: n + 1 }))
    site.intercept = (method, proceed) =>
      method === 'replace' ? proceed().then(proceed) : proceed()
    expect((await browser.post(count)).value).to.eql({ n: 1 })
    let writes = 0
    site.intercept = (method, proceed) =>
      method === 'replace' && ++writes === 2
        ? proceed().then(() => Promise.reject(new Error('lost')))
        : proceed()
    expect((await browser.post(inTurn(count, get))).value).to.eql({ n: 2 })
  },
}
