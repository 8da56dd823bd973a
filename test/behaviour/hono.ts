import { expect } from 'chai'
import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { HTTPException } from 'hono/http-exception'
import { authRoutes, hakkefuin, requireAuth } from '../../src/adapters/hono/index.ts'
import { createAuth } from '../../src/index.ts'
import { createAgent, signedInAgent } from '../../src/testing/agent.ts'
import {
  AUTH,
  cookieHeader,
  DAY,
  failure,
  gate,
  MINUTE,
  ORIGIN,
  OTHER_SECRET,
  SECRET,
  SESSION,
  setCookies,
  TOKEN,
} from './site.ts'

const PAGE = { headers: { accept: 'text/html,*/*' } }
const verify = (identity, body) => body.password === `${identity}-password`

/** An app with the middleware, and ways to visit it. Hono would print each error that it handles. */
function serve(site, app = new Hono()) {
  app.onError((error, c) =>
    error instanceof HTTPException ? error.getResponse() : c.text(error.code ?? 'error', 500),
  )
  app.use(hakkefuin(site.auth))
  const options = { origin: ORIGIN, now: site.now }
  return {
    app,
    guest: createAgent(app, options),
    as: (identity) => signedInAgent(app, site.auth, identity, options),
  }
}

const stash = (c, prefix = 'mhf') =>
  ['id', 'identity', 'locked'].map((name) => c.get(`${prefix}.${name}`) ?? null)
const json = async (response) => (await response).json()
const status = async (response) => (await response).status

export const honoCases = {
  async 'requireAuth answers each refusal with its code and the result'(open) {
    const site = open()
    const { app, guest, as } = serve(site)
    app.all('/me', requireAuth(), (c) => c.json({ user: c.get('mhf.identity') }))
    app.post('/lock', async (c) => c.json(await c.var.mhf.lock()))
    expect(await json(guest.get('/me'))).to.eql({ result: 0, code: 401, reason: 'no_session' })
    const ann = await as('ann')
    const response = await ann.get('/me')
    expect([
      await response.json(),
      response.headers.get('cache-control'),
      setCookies(response),
    ]).to.eql([{ user: 'ann' }, 'private, no-store', {}])
    expect(site.trips).to.eql(['insert', 'find'])
    expect(await status(ann.post('/me', { headers: { [TOKEN]: 'wrong' } }))).to.equal(403)
    await ann.post('/lock')
    expect(await status(ann.get('/me'))).to.equal(423)
  },

  async 'the variables follow the request, and name no one while locked'(open) {
    const { app, guest } = serve(open())
    app.post('/', async (c) => {
      const { mhf } = c.var
      const seen = [stash(c)]
      const { data } = await mhf.signIn('ann')
      seen.push(stash(c))
      for (const step of [() => mhf.lock(), () => mhf.unlock(() => true), () => mhf.signOut()]) {
        await step()
        seen.push(stash(c))
      }
      return c.json({ seen, id: data.id })
    })
    const { seen, id } = await json(guest.post('/'))
    expect(seen).to.eql([
      [null, null, null],
      [id, 'ann', false],
      [null, null, true],
      [id, 'ann', false],
      [null, null, false],
    ])
  },

  async 'page loads are redirected with a return path on this site, and nothing else is'(open) {
    const { app, guest, as } = serve(open())
    app.post('/lock', async (c) => c.json(await c.var.mhf.lock()))
    app.all('*', requireAuth({ signInUrl: '/login?lang=en#form', lockUrl: '/lock' }), (c) =>
      c.text('in'),
    )
    const location = async (response) => (await response).headers.get('location')
    expect(await location(guest.get('/a?b=1&c=2', PAGE))).to.equal(
      '/login?lang=en&next=%2Fa%3Fb%3D1%26c%3D2#form',
    )
    expect(await location(guest.get(`${ORIGIN}//evil.example`, PAGE))).to.equal(
      '/login?lang=en&next=%2F#form',
    )
    expect([await status(guest.get('/a')), await status(guest.post('/a', PAGE))]).to.eql([401, 401])
    const ann = await as('ann')
    await ann.post('/lock')
    expect(await location(ann.get('/a', PAGE))).to.equal('/lock?next=%2Fa')
  },

  async 'onRefused can answer, but cannot let anyone through'(open) {
    const { app, guest } = serve(open())
    app.get('/own', requireAuth({ onRefused: (refusal, c) => c.text(refusal.reason, 418) }), (c) =>
      c.text('in'),
    )
    app.get('/silent', requireAuth({ onRefused: () => {} }), (c) => c.text('in'))
    expect([await status(guest.get('/own')), await status(guest.get('/silent'))]).to.eql([418, 401])
  },

  async 'freshWithin asks for a recent proof'(open) {
    const site = open()
    const { app, as } = serve(site)
    app.route('/auth', authRoutes({ verify, freshWithin: '5m' }))
    app.get('/billing', requireAuth({ freshWithin: '5m' }), (c) => c.text('in'))
    const ann = await as('ann')
    const statuses = async () => [
      await status(ann.get('/billing')),
      await status(ann.fetch('/auth/sessions', { method: 'DELETE' })),
    ]
    site.advance(5 * MINUTE)
    expect(await statuses()).to.eql([401, 401])
    await ann.post('/auth/reauthenticate', { json: { password: 'ann-password' } })
    expect(await statuses()).to.eql([200, 200])
  },

  async 'errors, redirects and not-found pages keep the cookies'(open) {
    const { app, guest } = serve(open())
    app.use(async (c, next) => {
      await c.var.mhf.signIn('ann')
      c.header('set-cookie', 'own=1', { append: true })
      await next()
    })
    app.get('/500', () => Promise.reject(new Error('boom')))
    app.get('/418', () => Promise.reject(new HTTPException(418)))
    app.get('/302', (c) => c.redirect('/'))
    app.get('/303', () => Response.redirect(ORIGIN, 303))
    app.get('/200', (c) =>
      c.text('', 200, { 'cache-control': 'public', 'cdn-cache-control': 'public' }),
    )
    for (const code of [500, 418, 302, 303, 404, 200]) {
      const response = await guest.get(`/${code}`)
      expect([
        response.status,
        response.headers.get('cache-control'),
        response.headers.get('cdn-cache-control'),
      ]).to.eql([code, 'private, no-store', null])
      expect(setCookies(response)).to.include.all.keys(
        AUTH,
        SESSION,
        ...(code === 200 ? ['own'] : []),
      )
    }
  },

  async "an outage is a 503 with the app's CORS headers, whatever its onError does"(open) {
    const handlers = [
      [(_, c) => c.text('oops', 500), '503'],
      [(_, c) => c.text('own page', 503), 'own page'],
      [(error) => Promise.reject(error), '503'],
    ]
    for (const [onError, body] of handlers) {
      const site = open()
      const { app, as } = serve(site)
      app
        .onError(onError)
        .use(cors())
        .get('/', requireAuth(), (c) => c.text('in'))
      const ann = await as('ann')
      site.breakStore()
      const response = await ann.get('/')
      expect([
        response.status,
        response.headers.get('retry-after'),
        response.headers.get('access-control-allow-origin'),
        setCookies(response),
      ]).to.eql([503, '5', '*', {}])
      expect(await response.text()).to.include(body)
      expect(site.errors).to.have.length(1)
    }
  },

  async 'a form can be parsed before the middleware, or after it'(open) {
    const early = new Hono().use((c, next) => c.req.parseBody().then(next))
    for (const given of [early, new Hono()]) {
      const { app, as } = serve(open(), given)
      app.post('/', requireAuth(), async (c) => c.json((await c.req.parseBody()).note))
      const ann = await as('ann')
      expect(await json(ann.post('/', { form: { note: 'hi', [TOKEN]: ann.token } }))).to.equal('hi')
      expect(await status(ann.post('/', { form: { [TOKEN]: 'wrong' } }))).to.equal(403)
    }
  },

  async 'auth can come from the context, and activity goes to its waitUntil'(open) {
    const site = open({ rotateEvery: false })
    const app = new Hono()
      .use(hakkefuin((c) => c.env.auth))
      .get('/', requireAuth(), (c) => c.text('in'))
    const headers = { cookie: cookieHeader((await site.signedIn()).cookies) }
    site.advance(DAY)
    const deferred = []
    expect(
      await status(
        app.request(
          ORIGIN,
          { headers },
          { auth: site.auth },
          { waitUntil: (work) => deferred.push(work) },
        ),
      ),
    ).to.equal(200)
    expect(await Promise.all(deferred)).to.have.length(1)
    site.advance(DAY)
    expect(await status(app.request(ORIGIN, { headers }, { auth: site.auth }))).to.equal(200)
    expect([site.trips.filter((trip) => trip === 'replace').length, site.errors]).to.eql([2, []])
  },

  async 'two instances share one app'(open) {
    const staff = open({
      cookies: { auth: { name: 'a' }, session: { name: 's' }, lock: { name: 'l' } },
    })
    const { app, as } = serve(open())
    app.use(hakkefuin(staff.auth, { helperPrefix: 'staff', stashPrefix: 'st' }))
    app.post('/staff', async (c) => c.json(await c.var.staff.signIn('root')))
    app.get('/both', requireAuth(), requireAuth({ helperPrefix: 'staff' }), (c) =>
      c.json([stash(c)[1], stash(c, 'st')[1]]),
    )
    const ann = await as('ann')
    expect(await status(ann.get('/both'))).to.equal(401)
    await ann.post('/staff')
    expect(await json(ann.get('/both'))).to.eql(['ann', 'root'])
  },

  async 'sub-apps can repeat one middleware, but no second instance can shadow the first'(open) {
    const site = open()
    const make = (options) => () =>
      createAuth({ secrets: SECRET, store: site.store, now: site.now, ...options })
    const visit = async (...middleware) => {
      const app = new Hono().onError((error) => Promise.reject(error)).use(...middleware)
      app.get('/', requireAuth(), (c) => c.json(stash(c)[1]))
      return json((await signedInAgent(app, site.auth, 'ann', { now: site.now })).get('/'))
    }
    const perRequest = make()
    expect(await visit(hakkefuin(perRequest), hakkefuin(perRequest))).to.equal('ann')
    const second = (options) => () => visit(hakkefuin(perRequest), hakkefuin(make(), options))
    await failure(second({ helperPrefix: 'admin' }), 'invalid_option', /stashPrefix/)
    await failure(
      second({ helperPrefix: 'admin', stashPrefix: 'admin' }),
      'invalid_option',
      /cookie names/,
    )
  },

  async 'a second mount that picks another instance takes over, variables and all'(open) {
    const sites = { main: open(), acme: open({ secrets: OTHER_SECRET }) }
    const pick = (c) => sites[c.req.param('tenant') ?? 'main'].auth
    const app = new Hono().use(hakkefuin(pick), async (c, next) => {
      await c.var.mhf.hasAuth()
      await next()
      c.header('x-after', String(c.var.mhf.auth === sites.main.auth))
    })
    app.use('/t/:tenant/*', hakkefuin(pick))
    app.get('/t/:tenant/open', (c) => c.json(stash(c)))
    app.get('/t/:tenant/me', requireAuth(), (c) => c.text('in'))
    const ann = await signedInAgent(app, sites.main.auth, 'ann', { now: sites.main.now })
    const response = await ann.get('/t/acme/open')
    expect([await response.json(), response.headers.get('x-after')]).to.eql([
      [null, null, null],
      'true',
    ])
    expect([await status(ann.get('/t/acme/me')), await status(ann.get('/t/main/me'))]).to.eql([
      401, 200,
    ])
  },

  async "a guard's dropped answer is a 500, and one that the app makes over is not"(open) {
    const site = open()
    const { app, guest, as } = serve(site)
    const guard = requireAuth()
    const page = (c) => c.text('in')
    const through = async () => {}
    app.get('/dropped', (c) => guard(c, through).then(() => page(c)))
    app.get('/unreturned', async (c, next) => void (await guard(c, next)), page)
    app.get('/redirected', async (c) => ((await guard(c, through)) ? c.redirect('/') : page(c)))
    app.get('/own', requireAuth({ onRefused: (_, c) => c.text('Sign in') }), page)
    app.get('/late', (c, next) => next().then(() => guard(c, through)), page)
    const setResponse = (_, c) => {
      c.res = c.text('Sign in')
    }
    app.get('/own-set', requireAuth({ onRefused: setResponse }), page)
    const forHtmx = async (c, next) => {
      await next()
      if (c.res.status === 401) c.res = new Response('', { headers: { 'hx-redirect': '/login' } })
    }
    app.get('/htmx', forHtmx, (c, next) => guard(c, next), page)
    const ann = await as('ann')
    for (const [path, code, reports] of [
      ['/dropped', 500, 1],
      ['/unreturned', 500, 1],
      ['/redirected', 302, 0],
      ['/own', 200, 0],
      ['/late', 500, 1],
      ['/own-set', 200, 0],
      ['/htmx', 200, 0],
    ]) {
      const response = await guest.get(path)
      expect(await response.text(), path).not.to.equal('in')
      expect(await (await ann.get(path)).text(), path).to.equal('in')
      expect([response.status, site.errors.splice(0).length], path).to.eql([code, reports])
    }
  },

  async 'an awaited requireAuth() fails its own request, where that can be told'(open) {
    const site = open()
    const { app, guest } = serve(site)
    const slipped = gate()
    app.get('/slip', async (c) => {
      await requireAuth()
      await slipped.pass()
      return c.text('in')
    })
    app.get('/public', (c) => c.text('public'))
    const slip = status(guest.get('/slip'))
    await slipped.reached
    expect(await status(guest.get('/public'))).to.equal(200)
    slipped.open()
    const canTell = globalThis.navigator.userAgent !== 'Cloudflare-Workers'
    expect([await slip, site.errors.length]).to.eql(canTell ? [500, 1] : [200, 0])
  },

  async 'a guard that an async function makes within the request can be used there'(open) {
    const site = open()
    const { app, guest, as } = serve(site)
    const makeGuard = async () => requireAuth()
    app.get(
      '/',
      async (c, next) => (await makeGuard())(c, next),
      (c) => c.text('in'),
    )
    const ann = await as('ann')
    expect([await status(guest.get('/')), await status(ann.get('/')), site.errors]).to.eql([
      401,
      200,
      [],
    ])
  },

  async "a refused form's page links only to this site, and keeps the app's headers"(open) {
    const { app, guest } = serve(open())
    app.use(cors())
    app.post('/', requireAuth())
    app.post('/url', requireAuth({ signInUrl: '/in?a="><b>' }))
    app.post('/own', requireAuth({ onRefused: (_, c) => c.text('own', 418) }))
    const post = (path, headers) =>
      guest.post(path, { form: {}, headers: { ...PAGE.headers, ...headers } })
    const link = async (...args) =>
      /href="(.*)">Continue/.exec(await (await post(...args)).text())[1]
    expect(await link('/', { referer: `${ORIGIN}//evil.example` })).to.equal('/')
    expect(
      await link('/', { referer: 'https://evil.example/a', origin: 'https://evil.example' }),
    ).to.equal('/')
    expect(await link('/url')).to.equal('/in?a=&#34;&#62;&#60;b&#62;&#38;next=%2F')
    expect((await post('/')).headers.get('access-control-allow-origin')).to.equal('*')
    expect(await json(post('/', { 'sec-fetch-dest': 'empty' }))).to.include({ code: 401 })
    expect(await status(post('/own'))).to.equal(418)
  },

  async 'helperPrefix alone leaves the variables under mhf'(open) {
    const app = new Hono().use(hakkefuin(open().auth, { helperPrefix: 'auth' }))
    app.get('/', async (c) => c.json((await c.var.auth.signIn('ann')) && stash(c)[1]))
    expect(await json(app.request('/'))).to.equal('ann')
  },

  async 'a cache mounted after the middleware is told that pages and tokens are private'(open) {
    const { app, as } = serve(open())
    const seen = []
    app.use((c, next) => next().then(() => void seen.push(c.res.headers.get('cache-control'))))
    app.route('/auth', authRoutes({ verify }))
    app.get('/me', requireAuth(), (c) => c.text('in'))
    const ann = await as('ann')
    for (const path of ['/me', '/auth/token', '/auth/status']) await ann.get(path)
    expect(seen).to.eql(Array(3).fill('private, no-store'))
  },

  async 'a sign-in URL may hold any text, and the request any URL'(open) {
    const app = new Hono().use(hakkefuin(open().auth), requireAuth({ signInUrl: '/ログ' }))
    const location = async (request) => (await app.fetch(request)).headers.get('location')
    expect(await location(new Request(`${ORIGIN}/a`, PAGE))).to.equal(
      '/%E3%83%AD%E3%82%B0?next=%2Fa',
    )
    const junkHost = { url: 'http://a b/a', method: 'GET', headers: new Headers(PAGE.headers) }
    expect(await location(junkHost)).to.equal('/%E3%83%AD%E3%82%B0?next=%2F')
  },

  async 'misuse is named'(open) {
    const site = open()
    const thrownBy = (app) => () => app.onError((error) => Promise.reject(error)).request('/')
    await failure(
      thrownBy(new Hono().get('/', requireAuth())),
      'missing_middleware',
      /app\.use\(hakkefuin/,
    )
    await failure(thrownBy(new Hono().get('/', requireAuth)), 'invalid_option', /requireAuth\(\)/)
    await failure(
      thrownBy(new Hono().use(hakkefuin(site.auth), hakkefuin(open().auth))),
      'invalid_option',
      /helperPrefix/,
    )
    await failure(
      () => hakkefuin(site.auth, { 'helper.prefix': 'x' }),
      'invalid_option',
      /Use helperPrefix/,
    )
    await failure(() => hakkefuin({ secrets: 'x' }), 'invalid_option', /createAuth/)
    await failure(() => requireAuth({ freshWithin: 'soon' }), 'invalid_option', /freshWithin/)
    await failure(() => authRoutes(), 'invalid_option', /verify/)
    expect(
      await status(new Hono().use(hakkefuin(site.auth), hakkefuin(site.auth)).request('/')),
    ).to.equal(404)
  },

  async 'authRoutes: token, status, lock, unlock and sign-out'(open) {
    const site = open({ sessionTime: '10m' })
    const { app, as } = serve(site)
    app.route('/auth', authRoutes({ verify }))
    const ann = await as('ann')
    expect(await json(ann.get('/auth/token'))).to.eql({ token: ann.token })
    expect(await status(ann.post('/auth/lock'))).to.equal(200)
    expect(await json(ann.get('/auth/status'))).to.include({ result: 2, canUnlock: true })
    expect(
      await json(
        ann.post('/auth/unlock', { body: '{', headers: { 'content-type': 'application/json' } }),
      ),
    ).to.include({ code: 423, attemptsLeft: 4 })
    expect(await json(ann.post('/auth/unlock', { json: null }))).to.include({ attemptsLeft: 3 })
    expect(await status(ann.post('/auth/unlock', { form: { password: 'ann-password' } }))).to.equal(
      200,
    )
    expect(await status(ann.post('/auth/sign-out'))).to.equal(200)
    expect(await status(ann.get('/auth/status'))).to.equal(401)

    const idle = await as('bob')
    site.advance(9 * MINUTE)
    for (const path of ['/auth/status', '/auth/token'])
      expect(await status(idle.get(path))).to.equal(200)
    site.advance(MINUTE)
    expect(await site.auth.sessions.list('bob')).to.eql([])
  },

  async "authRoutes: list devices, end one, end the others, and never someone else's"(open) {
    const { app, guest, as } = serve(open())
    app.route('/auth', authRoutes({ verify }))
    const [ann, phone, tablet, bob] = [
      await as('ann'),
      await as('ann'),
      await as('ann'),
      await as('bob'),
    ]
    const end = (agent, id, headers) =>
      agent.fetch(id ? `/auth/sessions/${id}` : '/auth/sessions', { method: 'DELETE', headers })
    const statuses = () =>
      Promise.all([ann, phone, tablet, bob].map((agent) => status(agent.get('/auth/status'))))
    const { sessions } = await json(ann.get('/auth/sessions'))
    expect(sessions.map((session) => session.current)).to.eql([true, false, false])
    expect([
      await status(guest.get('/auth/sessions')),
      await status(end(ann, '', { [TOKEN]: 'wrong' })),
    ]).to.eql([401, 403])
    expect(await json(end(bob, sessions[1].id))).to.include({ revoked: 0 })
    expect(await json(end(ann, sessions[1].id))).to.include({ revoked: 1 })
    expect(await statuses()).to.eql([200, 401, 200, 200])
    expect(await json(end(ann))).to.include({ revoked: 1 })
    expect(await statuses()).to.eql([200, 401, 401, 200])
    await end(ann, sessions[0].id)
    expect(ann.cookies).to.eql({})
  },
}
