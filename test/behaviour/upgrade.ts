// Browsers that return with the cookies of the first release, to the rows that it wrote.
import { expect } from 'chai'
import saved from '../core/formats/version-1.json' with { type: 'json' }
import signedOut from '../core/formats/version-1-signed-out.json' with { type: 'json' }
import { AUTH, DAY, HOUR, right, SESSION, START } from './site.ts'
import {
  authUpdate,
  BACKGROUND,
  browserWith,
  csrf,
  csrfRegenerate,
  csrfValidate,
  formWith,
  hasAuth,
  inSession,
  inTurn,
  leaveFlash,
  PAGE_LOAD,
  page,
  read,
  readFlash,
  signIn,
  signOut,
  streamed,
  unlock,
  write,
} from './steps.ts'

const OWNER = 'änn 🦊'
const CART = ['é', 2]
const contents = inSession((session) => [session.get('cart'), session.flash('note')])

/** The browser of a sample, and the one row that goes with it. */
async function returning(open, name, options) {
  const site = open(options)
  site.time = saved.now
  await site.auth.sessions.revokeEveryone()
  const row = saved.rows[{ rotated: 0, updated: 1, locked: 2 }[name]]
  if (row) {
    const { id, identity, revision, expires_at: expiresAt, state } = row
    await site.rawStore.insert({ id, identity, revision, expiresAt, state })
  }
  return browserWith(site, saved.browsers[name] ?? signedOut.browsers[name])
}

export const upgradeCases = {
  async 'session, data, flash and token are kept, whatever the first request does'(open) {
    const firstSteps = {
      nothing: () => {},
      hasAuth,
      csrf,
      read: read('cart'),
      write: write('theme', 'dark'),
      'check and write': inTurn(hasAuth, write('theme', 'dark')),
      authUpdate: authUpdate(),
      signIn: signIn(OWNER),
    }
    for (const [name, step] of Object.entries(firstSteps)) {
      const browser = await returning(open, 'rotated')
      const { token, site } = browser
      await browser.post(step, { headers: BACKGROUND })
      expect((await site.send(browser.cookies, hasAuth, formWith(token))).status, name).to.equal(
        200,
      )
      expect((await browser.get(contents)).value, name).to.eql([CART, 'hello'])
      expect((await browser.get(contents)).value, name).to.eql([CART, undefined])
    }
  },

  async 'a new token does not cost the data that shared its cookie'(open) {
    const browser = await returning(open, 'rotated')
    await browser.post(csrfRegenerate)
    expect((await browser.get(read('cart'))).value).to.eql(CART)
    expect((await browser.post()).status).to.equal(200)
  },

  async 'the first check leaves only the pairing in the old cookie, and the second sends nothing'(
    open,
  ) {
    const browser = await returning(open, 'rotated')
    const { cookies } = await browser.get()
    expect(cookies[SESSION]['max-age']).to.equal(String((7 * DAY - HOUR) / 1000))
    const alone = { [AUTH]: browser.cookies[AUTH], [SESSION]: browser.cookies[SESSION] }
    expect((await browser.site.send(alone, contents)).value).to.eql([undefined, undefined])
    await browser.get()
    expect((await browser.get()).cookies).to.eql({})
  },

  async 'what is deleted or cleared on the first request stays gone'(open) {
    for (const name of ['rotated', 'locked', 'signed']) {
      for (const remove of [(session) => session.delete('cart'), (session) => session.clear()]) {
        const browser = await returning(open, name)
        await browser.get(inSession(remove))
        expect((await browser.get(contents)).value, name).to.eql([undefined, undefined])
        await browser.get()
        expect((await browser.get(contents)).value, name).to.eql([undefined, undefined])
      }
    }
  },

  async 'a forwarder that drops the upgrade loses nothing'(open) {
    const browser = await returning(open, 'rotated')
    for (let i = 0; i < 2; i++) {
      expect((await browser.snapshot().get(inTurn(hasAuth, read('cart')))).value).to.eql(CART)
    }
  },

  async 'an old flash that a streamed page reads is shown once'(open) {
    for (const name of ['rotated', 'signed']) {
      const browser = await returning(open, name)
      for (const shown of ['hello', null, null]) {
        expect(await (await browser.get(streamed(readFlash))).response.json(), name).to.equal(shown)
      }
      expect((await browser.get(read('cart'))).value).to.eql(CART)
      expect(browser.site.errors).to.eql([])
    }
  },

  async 'an old flash that has been read does not come back after a page that reads none'(open) {
    for (const name of ['rotated', 'signed']) {
      const browser = await returning(open, name)
      expect((await browser.get(readFlash)).value).to.equal('hello')
      await browser.get(() => page(), { headers: PAGE_LOAD })
      expect((await browser.get(readFlash)).value, name).to.equal(undefined)
    }
  },

  async 'a locked session keeps its encrypted data through the unlock'(open) {
    const browser = await returning(open, 'locked', { encryptSession: true })
    await browser.get(inTurn(hasAuth, leaveFlash('Locked.')))
    expect((await browser.post(unlock(right), { headers: BACKGROUND })).status).to.equal(200)
    expect((await browser.get(contents)).value).to.eql([CART, 'Locked.'])
    expect(await browser.result()).to.equal(1)
  },

  async 'remember: false stays so'(open) {
    const browser = await returning(open, 'updated')
    const { cookies } = await browser.post(inTurn(write('a', 1), leaveFlash('hello'), hasAuth))
    expect(cookies).not.to.eql({})
    for (const cookie of Object.values(cookies)) expect(cookie).not.to.have.property('max-age')
  },

  async "old data is not the next identity's, nor is it there after a sign-out"(open) {
    for (const step of [signIn('bob'), signOut]) {
      const browser = await returning(open, 'rotated')
      const late = await browser.snapshot().get(write('theme', 'dark'))
      await browser.post(step)
      expect((await browser.get(contents)).value).to.eql([undefined, undefined])
      await browser.receive(late)
      expect((await browser.get(contents)).value).to.eql([undefined, undefined])
    }
  },

  async "a signed-out visitor's token, data and flash are kept, also across a sign-in"(open) {
    for (const name of ['signed', 'encrypted']) {
      for (const step of [() => {}, csrf, write('theme', 'dark')]) {
        const browser = await returning(open, name)
        const { token, site } = browser
        await browser.get(step, { headers: BACKGROUND })
        const validation = await site.send(browser.cookies, csrfValidate, formWith(token))
        expect([validation.value, (await browser.get(csrf)).value]).to.eql([true, token])
        expect((await browser.get(contents)).value).to.eql([CART, 'hello'])
        await browser.post(signIn('ann'))
        expect((await browser.get(contents)).value).to.eql([CART, undefined])
        expect((await site.send(browser.cookies, hasAuth, formWith(token))).status).to.equal(403)
      }
    }
  },

  async "the upgrade of a signed-out visitor's cookie, landing after the sign-in, unpairs no one"(
    open,
  ) {
    for (const step of [csrf, readFlash, write('theme', 'dark')]) {
      const browser = await returning(open, 'signed')
      const late = await browser.snapshot().get(step)
      await browser.post(signIn('ann'))
      await browser.receive(late)
      expect(await browser.result()).to.equal(1)
    }
  },

  async 'old data lapses when it would have'(open) {
    for (const name of ['rotated', 'signed']) {
      const { site, cookies } = await returning(open, name)
      site.time = START + 8 * DAY
      expect((await site.send(cookies, contents)).value).to.eql([undefined, undefined])
    }
  },
}
