// The JSON routes, as a plain handler and in Hono, for a browser and for a native app.
import { expect } from 'chai'
import { Hono } from 'hono'
import * as hono from '../../src/adapters/hono/index.ts'
import { authRoutes, withAuth } from '../../src/index.ts'
import { createAgent, signedInAgent } from '../../src/testing/agent.ts'
import { failure, HOUR, MINUTE, ORIGIN, TOKEN } from './site.ts'
import { liveIds, NO_STORE } from './steps.ts'

const BEARER = { bearer: true }
const verify = (identity, body) => body.password === `${identity}-password`
const RIGHT = { json: { password: 'ann-password' } }
const DELETE = { method: 'DELETE' }
const json = async (response) => (await response).json()
const status = async (response) => (await response).status

const visiting = (site) => ({ origin: ORIGIN, now: site.now })
const signedIn = (site, app, identity, kind) =>
  signedInAgent(app, site.auth, identity, { ...visiting(site), ...kind })

const plainApp = (site, options) => withAuth(site.auth, authRoutes({ verify, ...options }))
const honoApp = (site, options) =>
  new Hono().use(hono.hakkefuin(site.auth)).route('/auth', hono.authRoutes({ verify, ...options }))

const casesFor = (createApp) => ({
  async 'the routes lock, unlock and sign out, by cookie or by bearer token'(open) {
    for (const kind of [{}, BEARER]) {
      const site = open(BEARER)
      const ann = await signedIn(site, createApp(site), 'ann', kind)
      const response = await ann.get('/auth/status')
      expect(response.headers.get('cache-control')).to.equal(NO_STORE)
      expect((await response.json()).data.identity).to.equal('ann')

      expect(await status(ann.post('/auth/lock'))).to.equal(200)
      expect(await status(ann.get('/auth/status'))).to.equal(423)
      const notJson = { body: '{', headers: { 'content-type': 'application/json' } }
      expect(await json(ann.post('/auth/unlock', notJson))).to.include({ attemptsLeft: 4 })
      expect(await status(ann.post('/auth/unlock', RIGHT))).to.equal(200)
      expect(await status(ann.post('/auth/reauthenticate', { form: RIGHT.json }))).to.equal(200)

      expect(await json(ann.post('/auth/sign-out'))).to.eql({ result: 1, code: 200 })
      expect([ann.cookies, ann.bearer, await liveIds(site)]).to.eql([{}, undefined, []])
      const refused = await ann.get('/auth/status')
      expect([refused.status, refused.headers.get('www-authenticate')]).to.eql([401, 'Bearer'])
    }
  },

  async "the routes list and end devices of both kinds, and never someone else's"(open) {
    for (const kind of [{}, BEARER]) {
      const site = open(BEARER)
      const app = createApp(site, { freshWithin: '5m' })
      const ann = await signedIn(site, app, 'ann', kind)
      await signedIn(site, app, 'ann', BEARER)
      await signedIn(site, app, 'ann')
      const bob = await site.signedIn('bob')
      const { sessions } = await json(ann.get('/auth/sessions'))
      expect(sessions.map(({ current }) => current)).to.eql([true, false, false])

      site.advance(10 * MINUTE)
      expect(await json(ann.fetch('/auth/sessions', DELETE))).to.include({ reason: 'not_fresh' })
      await ann.post('/auth/reauthenticate', RIGHT)
      const revoked = async (path) =>
        (await json(ann.fetch(`/auth/sessions${path}`, DELETE))).revoked
      for (const [path, count] of [
        [`/${bob.id}`, 0],
        ['/%zz', 0],
        [`/${sessions[1].id}`, 1],
        ['', 1],
        [`/${sessions[0].id}`, 1],
      ]) {
        expect(await revoked(path), path).to.equal(count)
      }
      expect([ann.cookies, ann.bearer, await bob.result()]).to.eql([{}, undefined, 1])
    }
  },

  async 'the routes change nothing without the token, by GET, or by another path'(open) {
    const site = open()
    const ann = await signedIn(site, createApp(site), 'ann')
    for (const path of ['/auth/sign-out', '/auth/lock', '/auth/constructor', '/status']) {
      expect(await status(ann.get(path)), path).to.be.oneOf([404, 405])
    }
    for (const path of ['/auth/sessions/', '/authx/sessions', '/auth/sessions/a/b']) {
      expect(await status(ann.fetch(path, DELETE)), path).to.be.oneOf([404, 405])
    }
    const { token } = ann
    ann.token = undefined
    expect(await status(ann.post('/auth/lock'))).to.equal(403)
    expect(await status(ann.fetch('/auth/sessions', DELETE))).to.equal(403)
    expect(await json(ann.get('/auth/token'))).to.eql({ token })
    expect(await status(ann.get('/auth/status'))).to.equal(200)
  },

  async 'a body of more than a MiB holds no proof'(open) {
    const site = open()
    const ann = await signedIn(site, createApp(site), 'ann')
    await ann.post('/auth/lock')
    const padded = (length) => ({ json: { ...RIGHT.json, padding: ' '.repeat(length) } })
    expect(await status(ann.post('/auth/unlock', padded(1_100_000)))).to.equal(423)
    expect(await status(ann.post('/auth/unlock', padded(1_000_000)))).to.equal(200)
  },

  async 'a refused form that the browser navigated with gets a page'(open) {
    const site = open()
    const ann = await signedIn(site, createApp(site), 'ann')
    const headers = { 'sec-fetch-mode': 'navigate', referer: `${ORIGIN}/notes` }
    const post = (path, form) => ann.post(`/auth/${path}`, { form, headers })
    const shown = async (response) => [response.status, /<p>(.*)/.exec(await response.text())?.[1]]
    const link = '<a href="/notes">Continue</a>'
    expect(await shown(await post('sign-out', { [TOKEN]: 'stale' }))).to.eql([
      403,
      `It is out of date, or from another site. ${link}`,
    ])
    expect(await json(post('lock', {}))).to.include({ result: 1 })
    expect(await shown(await post('unlock', { password: 'wrong' }))).to.eql([
      423,
      `Your session is locked. ${link}`,
    ])
  },
})

export const plainRouteCases = {
  ...casesFor(plainApp),

  async 'basePath moves the routes, verify gets the request, and misuse is named'(open) {
    const site = open()
    const byHeader = (_, __, request) => request.headers.get('x-code') === '123'
    const app = plainApp(site, { basePath: '/api/v1.0', verify: byHeader })
    const ann = await signedIn(site, app, 'ann')
    const proof = ann.post('/api/v1.0/reauthenticate', { headers: { 'x-code': '123' } })
    expect(await status(proof)).to.equal(200)
    for (const path of ['/auth/status', '/api/v1x0/status']) {
      expect(await status(ann.get(path))).to.equal(404)
    }
    await failure(() => authRoutes({}), 'invalid_option', /verify/)
    await failure(() => authRoutes({ verify, basePath: 'auth' }), 'invalid_option', /basePath/)
    await failure(() => authRoutes({ verify, base: '/auth' }), 'invalid_option', /base/)
  },
}

export const honoRouteCases = {
  ...casesFor(honoApp),

  async 'verify can read the body again, and earlier middleware can have read it'(open) {
    const site = open()
    const again = async (identity, _, c) => verify(identity, await c.req.json())
    const early = new Hono().use((c, next) => c.req.json().then(next)).route('/', honoApp(site))
    for (const app of [honoApp(site, { verify: again }), early]) {
      const ann = await signedIn(site, app, 'ann')
      expect(await status(ann.post('/auth/reauthenticate', RIGHT))).to.equal(200)
    }
  },

  async 'requireAuth admits a bearer token, and answers a dead one with a challenge'(open) {
    const site = open(BEARER)
    const app = honoApp(site)
    app.all('/me', hono.requireAuth({ signInUrl: '/login' }), (c) => c.text(c.get('mhf.identity')))
    const ann = await signedIn(site, app, 'ann', BEARER)
    expect([await (await ann.post('/me')).text(), ann.cookies]).to.eql(['ann', {}])
    expect(site.trips).to.eql(['insert', 'find'])
    await site.auth.sessions.revokeAll('ann')
    for (const accept of ['application/json', 'text/html']) {
      const response = await ann.get('/me', { headers: { accept } })
      expect([response.status, response.headers.get('www-authenticate')], accept).to.eql([
        401,
        'Bearer error="invalid_token"',
      ])
    }
  },

  async 'the test agent follows rotation, and its clone keeps the token that it copied'(open) {
    const site = open(BEARER)
    const app = honoApp(site)
    const ann = await signedIn(site, app, 'ann', BEARER)
    const thief = ann.clone()
    const byHand = Object.assign(createAgent(app, visiting(site)), { bearer: ann.bearer })
    expect(await status(byHand.get('/auth/sessions'))).to.equal(200)
    site.advance(HOUR)
    await ann.get('/auth/sessions')
    expect(ann.bearer).to.be.a('string').and.not.equal(thief.bearer)
    await ann.get('/auth/sessions')
    site.advance(MINUTE)
    expect(await json(thief.get('/auth/sessions'))).to.include({ reason: 'reused' })
  },
}
