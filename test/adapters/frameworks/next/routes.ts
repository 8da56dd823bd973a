import { expect, test } from 'vitest'
import { eventually } from '../../../examples/browser/fixture.ts'
import { ask, cookiesSetBy, credentialsOfAnn, duringOutage, PAGE_LOAD, pageOfAnn } from './steps.ts'

const POST = { method: 'POST' }

export function routeTests(site) {
  test('the guard answers a refusal as JSON, and redirects a page load', async () => {
    const refused = await ask(site, '/api/me')
    expect([refused.status, await refused.json()]).toEqual([
      401,
      { result: 0, code: 401, reason: 'no_session' },
    ])
    const redirected = await ask(site, '/api/me?a=1', PAGE_LOAD)
    expect(redirected.headers.get('location')).toBe('/login?next=%2Fapi%2Fme%3Fa%3D1')

    const passed = await ask(site, '/api/me', await credentialsOfAnn(site))
    expect(await passed.json()).toEqual({ identity: 'ann' })
    expect(passed.headers.get('cache-control')).toBe('private, no-store')
  })

  test('a post needs the token, from a header or a form, and our own origin', async () => {
    const { cookie, 'x-csrf-token': token } = await credentialsOfAnn(site)
    const reason = async (headers, body) =>
      (await (await ask(site, '/api/json', { cookie, ...headers }, { ...POST, body })).json())
        .reason
    expect(await reason({})).toBe('token_missing')
    const form = new URLSearchParams({ mhf_csrf_token: token })
    expect(await reason({ origin: 'http://elsewhere.example' }, form)).toBe('cross_origin')
    // Next says "localhost" in request.url, where the browser said 127.0.0.1.
    expect(await reason({ origin: site.origin }, form)).toBeUndefined()
  })

  test.each([
    ['redirect', 307, '/other?a=1;2'],
    ['not-found', 404, null],
    ['throw', 500, null],
    ['stream', 200, null],
  ])('the cookies of an update survive a %s', async (trap, status, location) => {
    const response = await ask(site, `/api/${trap}`, await credentialsOfAnn(site), POST)
    expect([response.status, response.headers.get('location')]).toEqual([status, location])
    const { clg, _mhf } = cookiesSetBy(response)
    const next = await ask(site, '/api/me', { cookie: `clg=${clg}; _mhf=${_mhf}` })
    expect(next.status).toBe(200)
  })

  test("the application's cookies leave beside ours, from NextResponse and from cookies()", async () => {
    const response = await ask(site, '/api/json', await credentialsOfAnn(site), POST)
    expect(Object.keys(cookiesSetBy(response))).toEqual(
      expect.arrayContaining(['clg', '_mhf', 'onResponse', 'inJar']),
    )
    expect(await response.json()).toEqual({ path: '/api/json' })
  })

  test('an outage is a 503', async () => {
    const headers = await credentialsOfAnn(site)
    const response = await duringOutage(site, () => ask(site, '/api/me', headers))
    expect([response.status, cookiesSetBy(response)]).toEqual([503, {}])
  })

  test('a handler that is not wrapped gets no visitor, and so cannot skip the token', async () => {
    const { cookie } = await credentialsOfAnn(site)
    expect((await ask(site, '/api/unwrapped', { cookie }, POST)).status).toBe(500)
    await eventually(site.output).toContain('in action() or route()')
  })

  test("an instance and its errors work in another of Next's copies of the library", async () => {
    await ask(site, '/trap/static')
    const response = await ask(site, '/api/copies')
    expect(await response.json()).toEqual({ sameCopy: false, recognised: true })
    expect((await ask(site, '/api/copies', {}, POST)).status).toBe(503)
  })

  test('the JSON routes serve a page', async () => {
    const page = await pageOfAnn(site, '/')
    const answers = await page.evaluate(async () => {
      const { token } = await (await fetch('/auth/token')).json()
      const headers = { 'x-csrf-token': token, 'content-type': 'application/json' }
      const post = (path, body) => fetch(`/auth/${path}`, { method: 'POST', headers, body })
      return [
        await post('lock'),
        await fetch('/auth/status'),
        await post('unlock', '{"password":"demo-password"}'),
        await fetch('/auth/sessions'),
        await post('sign-out'),
        await fetch('/auth/status'),
      ].map(({ status }) => status)
    })
    expect(answers).toEqual([200, 423, 200, 200, 200, 401])
  })
}
