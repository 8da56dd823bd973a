import { expect } from 'chai'
import { withAuth } from '../../src/index.ts'
import { AUTH, failure, ORIGIN, SESSION, setCookies } from './site.ts'

const NO_STORE = 'private, no-store'
const CACHEABLE = {
  'cache-control': 'public, max-age=60',
  'cdn-cache-control': 'max-age=60',
  'cloudflare-cdn-cache-control': 'max-age=60',
  'surrogate-control': 'max-age=60',
}

/** Runs one visitor method, then answers with `respond()`. */
const after =
  (method, respond, ...args) =>
  async (visitor) => {
    await visitor[method](...args)
    return respond()
  }

export const responseCases = {
  async "our cookies go once, beside the application's own"(open) {
    const reply = await open().send({}, async (visitor) => {
      await visitor.signIn('ann')
      await visitor.authUpdate()
      return visitor.commit(
        new Response('', {
          headers: [
            ['set-cookie', 'a=1'],
            ['set-cookie', 'b=2'],
          ],
        }),
      )
    })
    expect(reply.cookies).to.have.all.keys('a', 'b', AUTH, SESSION)
  },

  async 'a response with our cookie or token is never cached, by a CDN either'(open) {
    const browser = await open().signedIn()
    for (const method of ['authUpdate', 'csrf', 'csrfGet', 'signOut']) {
      const { headers } = await browser.post(
        after(method, () => new Response('', { headers: CACHEABLE })),
      )
      expect(
        Object.keys(CACHEABLE).map((name) => headers.get(name)),
        method,
      ).to.eql([NO_STORE, null, null, null])
    }
  },

  async 'one that followed a check is private unless it chose otherwise, and others are untouched'(
    open,
  ) {
    const browser = await open().signedIn()
    const cacheControl = async (action) => (await browser.get(action)).headers.get('cache-control')
    expect(await cacheControl(after('hasAuth', () => new Response('')))).to.equal(NO_STORE)
    expect(await cacheControl(after('session', () => new Response('')))).to.equal(NO_STORE)
    expect(
      await cacheControl(after('hasAuth', () => Response.redirect(`${ORIGIN}/next`))),
    ).to.equal(NO_STORE)
    expect(
      await cacheControl(after('hasAuth', () => new Response('', { headers: CACHEABLE }))),
    ).to.equal('public, max-age=60')
    const cdnOnly = after(
      'hasAuth',
      () => new Response('', { headers: { 'cdn-cache-control': 'max-age=60' } }),
    )
    expect((await browser.get(cdnOnly)).headers.has('cdn-cache-control')).to.equal(false)
    const own = new Response('')
    expect((await browser.get(() => own)).response).to.equal(own)
    expect(own.headers.has('cache-control')).to.equal(false)
  },

  async 'redirects, 204 and 304 survive, with the cookies'(open) {
    const site = open()
    const answers = {
      303: () => Response.redirect(`${ORIGIN}/next`, 303),
      204: () => new Response(null, { status: 204 }),
      304: () => new Response(null, { status: 304, headers: { etag: '"a"' } }),
    }
    for (const [status, respond] of Object.entries(answers)) {
      const reply = await site.send({}, after('signIn', respond, 'ann'))
      expect(reply.status).to.equal(Number(status))
      expect(reply.cookies).to.have.all.keys(AUTH, SESSION)
      for (const [name, value] of respond().headers) expect(reply.headers.get(name)).to.equal(value)
    }
  },

  async 'a stream is passed on before it ends'(open) {
    let stream
    const body = new ReadableStream({
      start: (controller) => {
        stream = controller
      },
    })
    const reply = await open().send(
      {},
      after('signIn', () => new Response(body), 'ann'),
    )
    expect(reply.cookies).to.have.property(AUTH)
    stream.enqueue(new TextEncoder().encode('later'))
    stream.close()
    expect(await reply.response.text()).to.equal('later')
  },

  async "one Response object given to everybody never carries another visitor's cookies"(open) {
    const site = open()
    const shared = new Response(null, { status: 204 })
    await site.send(
      {},
      after('signIn', () => shared, 'ann'),
    )
    expect((await site.send({}, () => shared)).cookies).to.eql({})
  },

  async "withAuth passes on the runtime's arguments, the handler's errors, and no answer at all"(
    open,
  ) {
    const { auth } = open()
    const seen = []
    const request = new Request(ORIGIN)
    const fetch = withAuth(
      (...args) => seen.push(args) && auth,
      (request, _, ...rest) => void seen.push([request, ...rest]),
    )
    expect(await fetch(request, 'env', 'ctx')).to.equal(undefined)
    expect(seen).to.eql([
      [request, 'env', 'ctx'],
      [request, 'env', 'ctx'],
    ])
    const boom = new Error('boom')
    expect(
      await withAuth(auth, () => Promise.reject(boom))(request).catch((error) => error),
    ).to.equal(boom)
    await failure(
      () =>
        withAuth(
          () => ({}),
          () => new Response(),
        )(request),
      'invalid_option',
      /createAuth/,
    )
  },

  async 'auth.open and commit serve any other framework'(open) {
    const site = open()
    const visitor = site.auth.open(new Request(ORIGIN, { method: 'POST' }))
    await visitor.signIn('ann')
    const cookies = setCookies(await visitor.commit(new Response('')))
    expect(
      (await site.send({ [AUTH]: cookies[AUTH].value, [SESSION]: cookies[SESSION].value })).status,
    ).to.equal(200)
  },
}
