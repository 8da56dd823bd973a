import { expect } from 'chai'
import {
  AUTH,
  cookieHeader,
  DAY,
  HOUR,
  LOCK,
  OTHER_SECRET,
  right,
  SECRET,
  SESSION,
  START,
  TOKEN,
  times,
} from './site.ts'

const signIn = (visitor) => visitor.signIn('ann')
const flip = (text, at) => text.slice(0, at) + (text[at] === '1' ? '2' : '1') + text.slice(at + 1)

export const cookieCases = {
  async 'the auth cookie is versioned, random and tagged'(open) {
    const site = open()
    const values = await times(5, async () => (await site.signedIn()).cookies[AUTH])
    for (const value of values) expect(value).to.match(/^1\.[\w-]{32}\.0\.[\w-]{43}$/)
    expect(new Set(values).size).to.equal(5)
  },

  async 'a change to any character of the auth cookie is no session, and costs no query'(open) {
    const site = open()
    const { cookies } = await site.signedIn()
    const trips = await site.tripsOf(async () => {
      for (let at = 0; at < cookies[AUTH].length; at++) {
        expect(
          (await site.send({ ...cookies, [AUTH]: flip(cookies[AUTH], at) })).value.reason,
        ).to.equal('no_session')
      }
    })
    expect(trips).to.eql([])
  },

  async 'a tag is bound to its purpose and its cookie name'(open) {
    const site = open()
    const browser = await site.signedIn()
    await browser.post((visitor) => visitor.lock())
    const { cookies } = browser
    const admin = open({ cookies: { auth: { name: 'admin' } } })
    site.trips.length = 0
    expect((await site.send({ ...cookies, [AUTH]: cookies[LOCK] })).value.reason).to.equal(
      'no_session',
    )
    expect((await admin.send({ ...cookies, '__Host-admin': cookies[AUTH] })).value.reason).to.equal(
      'no_session',
    )
    expect([...site.trips, ...admin.trips]).to.eql([])
    expect((await site.send({ ...cookies, [LOCK]: cookies[AUTH] })).value.lockCookie).to.equal(
      false,
    )
  },

  async 'a database dump lets no one in, even with the secret'(open) {
    const site = open()
    const browser = await site.signedIn()
    await browser.post((visitor) => visitor.lock())
    const dump = JSON.stringify(await site.rawStore.list('ann'))
    for (const name of [AUTH, LOCK])
      expect(dump).not.to.include(browser.cookies[name].split('.')[1])

    const bytes = (text) => new TextEncoder().encode(text)
    const key = await crypto.subtle.importKey(
      'raw',
      bytes(SECRET),
      { name: 'HMAC', hash: 'SHA-256' },
      false,
      ['sign'],
    )
    const mint = async (secret) => {
      const tag = await crypto.subtle.sign('HMAC', key, bytes(`hakkefuin\nauth:clg\n1.${secret}.0`))
      return `1.${secret}.0.${btoa(String.fromCharCode(...new Uint8Array(tag)))
        .replaceAll('+', '-')
        .replaceAll('/', '_')
        .slice(0, 43)}`
    }
    expect(await mint(browser.cookies[AUTH].split('.')[1])).to.equal(browser.cookies[AUTH])
    for (const guess of [browser.id, browser.token]) {
      const reply = await site.send({ [AUTH]: await mint(guess) }, undefined, {
        headers: { [TOKEN]: browser.token },
      })
      expect(reply.value.reason).to.equal('revoked')
    }
  },

  async 'default attributes'(open) {
    const { cookies } = await open().send({}, signIn)
    for (const name of [AUTH, SESSION]) {
      expect(cookies[name]).to.eql({
        value: cookies[name].value,
        'max-age': '604800',
        expires: new Date(START + 7 * DAY).toUTCString(),
        path: '/',
        httponly: true,
        samesite: 'Lax',
        secure: true,
      })
    }
  },

  async 'Secure and the prefix are off only on plain loopback, or when told'(open) {
    const secureAt = async (url, headers, options) => {
      const { cookies } = await open(options).send({}, signIn, { url, headers })
      const name = AUTH in cookies ? AUTH : 'clg'
      expect(cookies[name].secure === true).to.equal(name === AUTH)
      return name === AUTH
    }
    for (const host of [
      'localhost',
      'localhost:3000',
      '127.0.0.1:8787',
      '127.8.9.10',
      '[::1]:80',
      'app.localhost',
    ]) {
      expect(await secureAt(`http://${host}/`), host).to.equal(false)
    }
    for (const url of [
      'https://localhost/',
      'http://app.example/',
      'http://localhost.evil.example/',
      'http://127.0.0.1.evil.example/',
      'http://192.0.2.1/',
    ]) {
      expect(await secureAt(url), url).to.equal(true)
    }
    expect(await secureAt('http://localhost/', { 'x-forwarded-proto': 'https' })).to.equal(true)
    expect(await secureAt('http://app.example/', { 'x-forwarded-proto': 'http' })).to.equal(true)
    expect(
      await secureAt('http://localhost/', {}, { cookies: { auth: { secure: true } } }),
    ).to.equal(true)
    expect(
      await secureAt('http://localhost/', {}, { cookies: { auth: { sameSite: 'none' } } }),
    ).to.equal(true)
    expect(
      await secureAt('https://app.example/', {}, { cookies: { auth: { secure: false } } }),
    ).to.equal(false)
  },

  async 'chosen attributes are set, and expired, as given'(open) {
    const site = open({
      cookies: {
        auth: { name: 'a', domain: 'app.example', sameSite: 'strict' },
        session: { name: 's', path: '/app', httpOnly: false },
        lock: { name: 'l', sameSite: 'None', partitioned: true },
      },
    })
    const expected = {
      '__Secure-a': {
        path: '/',
        domain: 'app.example',
        httponly: true,
        samesite: 'Strict',
        secure: true,
      },
      '__Secure-s': { path: '/app', samesite: 'Lax', secure: true },
      '__Host-l': { path: '/', httponly: true, samesite: 'None', partitioned: true, secure: true },
    }
    const set = await site.send({}, async (visitor) => [
      await signIn(visitor),
      await visitor.lock(),
    ])
    const cleared = await site.send({}, (visitor) => visitor.signOut())
    for (const [name, attributes] of Object.entries(expected)) {
      const { value, 'max-age': maxAge, expires, ...rest } = set.cookies[name]
      expect(rest).to.eql(attributes)
      expect(cleared.cookies[name]).to.eql({
        ...attributes,
        value: '',
        'max-age': '0',
        expires: new Date(0).toUTCString(),
      })
    }
  },

  async 'where the prefix is on, a cookie without it is ignored'(open) {
    const site = open()
    const { cookies } = await site.signedIn()
    for (const lead of ['clg', '__host-clg', 'x__Host-clg', 'a=b,__Host-clg', 'a=b __Host-clg']) {
      expect(
        (await site.send(`${lead}=${cookies[AUTH]}; ${SESSION}=${cookies[SESSION]}`)).status,
        lead,
      ).to.equal(401)
    }
  },

  async "other cookies' junk is harmless"(open) {
    const site = open()
    const ours = cookieHeader((await site.signedIn()).cookies)
    for (const junk of [
      '%',
      'a=%E0%A4%A',
      '=',
      ';;;',
      'novalue',
      'a="unclosed',
      '__proto__=1',
      `${AUTH}`,
      `${AUTH}=`,
      `${SESSION}=e1.${'A'.repeat(41)}`,
    ]) {
      expect((await site.send(`${junk}; ${ours};${junk}`)).status, junk).to.equal(200)
    }
  },

  async 'a dead duplicate beside a live cookie is ignored in either order, in one round trip'(
    open,
  ) {
    const site = open()
    const gone = await site.signedIn('bob')
    const dead = cookieHeader(gone.cookies)
    await site.auth.sessions.revokeAll('bob')
    const browser = await site.signedIn()
    await browser.get(async (visitor) => (await visitor.session()).set('mine', true))
    const live = cookieHeader(browser.cookies)
    const look = async (visitor) => [
      (await visitor.session()).get('mine'),
      (await visitor.hasAuth()).data.identity,
    ]
    for (const header of [`${dead}; ${live}`, `${live}; ${dead}`, `${live}; ${live}`]) {
      expect(
        await site.tripsOf(async () =>
          expect((await site.send(header, look)).value).to.eql([true, 'ann']),
        ),
      ).to.eql(['find'])
    }
  },

  async 'an older generation beside the newest is no theft'(open) {
    const site = open()
    const browser = await site.signedIn()
    const old = browser.cookies[AUTH]
    await browser.post((visitor) => visitor.authUpdate())
    site.advance(HOUR / 2)
    expect((await site.send(`${AUTH}=${old}; ${cookieHeader(browser.cookies)}`)).status).to.equal(
      200,
    )
  },

  async 'eight candidates are tried, and no more'(open) {
    const site = open()
    const live = cookieHeader((await site.signedIn()).cookies)
    const forged = (count) =>
      Array.from(
        { length: count },
        (_, i) => `${AUTH}=1.${'A'.repeat(32)}.${i}.${'A'.repeat(43)}; `,
      ).join('')
    expect((await site.send(forged(7) + live)).status).to.equal(200)
    expect((await site.send(forged(8) + live)).status).to.equal(401)
  },

  async 'two live sessions give 0, and signIn or signOut ends both'(open) {
    for (const end of [(visitor) => visitor.signIn('cat'), (visitor) => visitor.signOut()]) {
      const site = open()
      const browsers = [await site.signedIn('ann'), await site.signedIn('bob')]
      const both = browsers.map((browser) => cookieHeader(browser.cookies)).join('; ')
      expect((await site.send(both)).value).to.eql({ result: 0, code: 401, reason: 'ambiguous' })
      expect((await site.send(both, end, { method: 'POST' })).status).to.equal(200)
      for (const browser of browsers) expect(await browser.result()).to.equal(0)
    }
  },

  async 'a Cookie header over 32 KiB is no session'(open) {
    const site = open()
    const ours = `${cookieHeader((await site.signedIn()).cookies)}; pad=`
    expect((await site.send(ours.padEnd(32 * 1024, 'x'))).status).to.equal(200)
    expect((await site.send(ours.padEnd(32 * 1024 + 1, 'x'))).status).to.equal(401)
  },

  async 'a failed check never sets or clears a cookie'(open) {
    const site = open()
    const revoked = (await site.signedIn('bob')).snapshot()
    await site.auth.sessions.revokeAll('bob')
    const expired = (await site.signedIn('cat', { cookieTime: '1m' })).snapshot()
    const live = (await site.signedIn()).snapshot()
    site.advance(DAY)
    const replies = [
      await revoked.get(),
      await revoked.get(async (visitor) => (await visitor.csrf()) && visitor.hasAuth()),
      await expired.get(),
      await site.send({ [AUTH]: 'junk', [SESSION]: 'junk' }),
      await site.send({ [AUTH]: live.cookies[AUTH] }),
      await site.send(live.cookies, undefined, { method: 'POST' }),
    ]
    expect(replies.map((reply) => reply.status)).to.eql([401, 401, 401, 401, 403, 403])
    for (const reply of replies) expect(reply.cookies).to.eql({})
  },

  async 'a new secret re-signs all three cookies, and the old one can then go'(open) {
    for (const encryptSession of [false, true]) {
      const site = open({ encryptSession })
      const [returning, absent] = [await site.signedIn(), await site.signedIn()]
      await returning.post((visitor) => visitor.lock())
      site.configure({ encryptSession, secrets: [OTHER_SECRET, SECRET] })
      expect((await returning.get()).cookies).to.have.all.keys(AUTH, SESSION, LOCK)
      expect((await returning.get()).cookies).to.eql({})
      site.configure({ encryptSession, secrets: [OTHER_SECRET] })
      expect((await returning.post((visitor) => visitor.unlock(right))).status).to.equal(200)
      expect((await absent.get()).value.reason).to.equal('no_session')
    }
  },

  async 'a cookie that verified under one secret is not taken on trust under another'(open) {
    const site = open()
    const browser = await site.signedIn()
    expect(await browser.result()).to.equal(1)
    site.configure({ secrets: OTHER_SECRET })
    expect(await browser.result()).to.equal(0)
  },
}
