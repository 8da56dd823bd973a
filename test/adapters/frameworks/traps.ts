// What must hold in any framework, over plain HTTP. The site has `GET|POST /me`, which gives
// `{ user }`, and `POST /update/:then`, which calls authUpdate, sets the cookie `own`, and then
// redirects, throws or streams.
import { expect, test } from 'vitest'
import { cookieNames } from '../node/site.ts'

export function checksSessions(site, signIn) {
  test('a session costs one lookup, and a stranger is refused', async () => {
    const ann = await signIn()
    await ann.get('/me')
    const before = site.database.roundTrips
    const response = await ann.get('/me')
    expect(await response.json()).toEqual({ user: 'ann' })
    expect(site.database.roundTrips - before).toBe(1)
    expect(response.headers.get('cache-control')).toBe('private, no-store')
    expect((await fetch(`${site.origin}/me`)).status).toBe(401)
  })

  test("a form's token is found, and a post without one or from elsewhere is refused", async () => {
    const ann = await signIn()
    const post = async (token, headers) =>
      (await ann.post('/me', { form: { a: '1', mhf_csrf_token: token }, headers })).status
    expect(await post(ann.token)).toBe(200)
    expect(await post('')).toBe(403)
    expect(await post(ann.token, { 'sec-fetch-site': 'cross-site' })).toBe(403)
  })

  test('an outage is a 503', async () => {
    const ann = await signIn()
    site.database.down = true
    const { status, headers } = await ann.get('/me').finally(() => {
      site.database.down = false
    })
    expect([status, headers.get('retry-after')]).toEqual([503, '5'])
    expect((await ann.get('/me')).status).toBe(200)
  })
}

export function keepsCookies(signIn) {
  test.each([
    ['redirect', 302],
    ['throw', 500],
    ['stream', 200],
  ])('the cookies of a change survive a %s', async (then, status) => {
    const ann = await signIn()
    const response = await ann.post(`/update/${then}`)
    expect(response.status).toBe(status)
    const names = cookieNames(response)
    expect(names.filter((name) => name === 'clg')).toHaveLength(1)
    if (then !== 'throw') expect(names.filter((name) => name === 'own')).toHaveLength(1)
    if (then === 'stream') expect(await response.text()).toBe('ab')
    expect((await ann.post('/me')).status).toBe(200)
  })
}

/** `authRoutes` is at /auth. */
export function servesJsonRoutes(site, signIn) {
  test('the JSON routes lock, unlock, list and sign out', async () => {
    const ann = await signIn()
    const unlock = (password) => ann.post('/auth/unlock', { json: { password } })
    expect((await ann.post('/auth/lock')).status).toBe(200)
    expect((await unlock('wrong')).status).toBe(423)
    expect((await unlock('demo-password')).status).toBe(200)
    expect((await ann.get('/auth/unknown')).status).toBe(404)

    const { sessions } = await (await ann.get('/auth/sessions')).json()
    const { id } = sessions.find(({ current }) => current)
    const ended = await ann.fetch(`/auth/sessions/${id}`, { method: 'DELETE' })
    expect(await ended.json()).toMatchObject({ revoked: 1 })
    expect((await ann.get('/auth/status')).status).toBe(401)
  })

  test('the JSON routes answer an outage in JSON', async () => {
    const ann = await signIn()
    site.database.down = true
    const response = await ann.get('/auth/status').finally(() => {
      site.database.down = false
    })
    expect(response.status).toBe(503)
    expect(await response.json()).toEqual({ code: 503, reason: 'store_unavailable' })
  })
}
