import { expect, test } from 'vitest'
import { authRoutes, withAuth } from '../../../src/index.ts'
import { open, press, sees } from '../browser/steps.ts'
import { packageOf } from './sites.ts'
import {
  answerProvider,
  carolsPage,
  client,
  lock,
  postLogout,
  says,
  signInAtProvider,
  signOut,
  visit,
} from './steps.ts'

const HOURS = 60

/** Presses the provider's button, and gives the URL that it would lead to. */
async function tripFrom(page) {
  const form = page.locator('form[action^="/oidc/"]')
  const url = new URL(await form.getAttribute('action'), page.url())
  const token = await form.locator('[name=mhf_csrf_token]').inputValue()
  const options = {
    form: { mhf_csrf_token: token },
    headers: { origin: url.origin },
    maxRedirects: 0,
  }
  return new URL((await page.request.post(url.href, options)).headers().location)
}

/** What someone at the keyboard can do to the URL, so that the provider asks nothing. */
function silenced(url) {
  url.searchParams.delete('prompt')
  url.searchParams.set('max_age', '999999')
  return url.href
}

export function oidcTests(site) {
  const carolsSessions = async () =>
    site.sessions.list((await site.services.users.find('subject', 'carol')).id)

  test('two tabs both finish, after 30 abandoned starts that leave the cookies as they were', async () => {
    const first = await visit(site)
    const cookieBytes = async () =>
      (await first.context().cookies(site.origin)).map(({ name, value }) => name + value).join('')
        .length
    const trips = [await tripFrom(first), await tripFrom(first)]
    const before = await cookieBytes()
    for (let start = 0; start < 30; start++) await tripFrom(first)
    expect(await cookieBytes()).toBe(before)

    await first.goto(trips[0].href)
    const second = await open(first.context(), trips[1].href)
    for (const tab of [second, first]) {
      await answerProvider(tab)
      await sees(tab, 'Hello, Carol')
    }
  })

  test('a callback works only in the browser that began it, and only once', async () => {
    const page = await visit(site)
    const trip = await tripFrom(page)
    const stranger = await visit(site)
    await stranger.goto(trip.href)
    const arriving = stranger.waitForRequest(/\/oidc\/callback/)
    await answerProvider(stranger)
    const callback = (await arriving).url()
    await says(stranger, 'That has expired, or was used.')

    await page.goto(callback)
    await sees(page, 'Hello, Carol')
    await signOut(page)
    await page.goto(callback)
    await says(page, 'That has expired, or was used.')
  })

  test('a refusal by the provider is shown, and makes no session', async () => {
    const agent = client(site)
    const state = new URL(await agent.submit('/oidc/sign-in')).searchParams.get('state')
    const iss = site.otherSite.settings.OIDC_ISSUER
    await agent.get(`/oidc/callback?${new URLSearchParams({ state, iss, error: 'access_denied' })}`)
    expect(await (await agent.get('/login')).text()).toContain('The provider did not sign you in.')
    expect(await agent.isSignedIn()).toBe(false)
  })

  test('bouncing through the provider does not make an old proof fresh', async () => {
    const page = await carolsPage(site)
    site.wait(3 * HOURS)
    await page.goto(`${site.origin}/login?next=/security`)
    await press(page, 'Use single sign-on')
    await sees(page, 'Confirm that it is you')
    expect(await carolsSessions()).toMatchObject([{ createdAt: Date.now() }])

    await page.goto(silenced(await tripFrom(page)))
    await says(page, 'That did not prove that it is you.')
    await signInAtProvider(page)
    await sees(page, 'Security')
  })

  test('a lock is not escaped with nothing typed', async () => {
    const page = await carolsPage(site)
    site.wait(1)
    await lock(page)
    await page.goto(silenced(await tripFrom(page)))
    await says(page, 'That did not prove that it is you.')
    await sees(page, 'Locked')

    await signOut(page)
    const asking = page.waitForRequest(/prompt=login/)
    await press(page, 'Use single sign-on')
    await sees(page, 'Demo provider')
    await page.goto(silenced(new URL((await asking).url())))
    await says(page, 'The provider did not ask you to sign in.')

    await signInAtProvider(page)
    await sees(page, 'Hello, Carol')
  })

  test('a trip that was left open does not lift a later lock', async () => {
    const page = await carolsPage(site)
    await page.goto(`${site.origin}/confirm`)
    const leftOpen = await tripFrom(page)
    await signInAtProvider(page)
    await sees(page, 'Hello, Carol')
    site.wait(1)
    await lock(page)
    await page.goto(silenced(leftOpen))
    await says(page, 'That did not prove that it is you.')
  })

  test('a trip that was left open does not make an old proof fresh', async () => {
    const page = await carolsPage(site)
    await page.goto(`${site.origin}/confirm?next=/security`)
    const leftOpen = await tripFrom(page)
    await signInAtProvider(page)
    await sees(page, 'Security')
    site.wait(9)
    await page.goto(silenced(leftOpen))
    expect(await page.locator('h1').innerText()).toBe('Confirm that it is you')
  })

  test('a device that was ended does not come back with nothing typed', async () => {
    const stolen = await carolsPage(site)
    site.wait(1)
    const owner = await carolsPage(site)
    await owner.goto(`${site.origin}/security`)
    await press(owner, 'End')
    await says(owner, 'That device is signed out.')
    await stolen.reload()
    await stolen.goto((await tripFrom(stolen)).href)
    expect(await stolen.locator('h1').innerText()).toBe('Demo provider')
  })

  test('another subject does not unlock, and the owner’s new session there is the one to log out', async () => {
    const page = await carolsPage(site)
    const [before] = await carolsSessions()
    await lock(page)
    await signInAtProvider(page, { user: 'dave' })
    await says(page, 'That did not prove that it is you.')
    await sees(page, 'Locked')

    await signInAtProvider(page)
    await sees(page, 'Hello, Carol')
    const [after] = await carolsSessions()
    expect(after).toMatchObject({ id: before.id, attributes: { method: 'single sign-on' } })
    expect(after.attributes.sid).not.toBe(before.attributes.sid)
  })

  test('a posted callback keeps a guest’s data, and replaces the session that the browser had', async () => {
    const page = await visit(site)
    const keep = withAuth(site.services.auth, async (_request, visitor) => {
      const session = await visitor.session()
      const had = session.get('cart')
      session.set('cart', 'tea')
      return Response.json(had ?? null)
    })
    const withCookies = async () => keep(await requestFrom(page, '/'))
    const [name, value] = (await withCookies()).headers
      .getSetCookie()
      .find((cookie) => cookie.startsWith('_mhf_data='))
      .split(/[=;]/)
    await page.context().addCookies([{ name, value, url: site.origin, sameSite: 'Lax' }])

    await signInAtProvider(page, { posted: true })
    await sees(page, 'Hello, Carol')
    const [first] = await carolsSessions()
    await page.goto(`${site.origin}/login`)
    await page.getByLabel('post its answer').check()
    await press(page, 'Use single sign-on')
    await sees(page, 'Hello, Carol')

    const sessions = await carolsSessions()
    expect(sessions).toHaveLength(1)
    expect(sessions[0].id).not.toBe(first.id)
    expect(await (await withCookies()).json()).toBe('tea')
  })

  async function requestFrom(page, path) {
    const cookies = await page.context().cookies(site.origin)
    const cookie = cookies.map(({ name, value }) => `${name}=${value}`).join('; ')
    return new Request(site.origin + path, { headers: { cookie } })
  }

  test('the provider’s tokens are in no page, route, cookie or table', async () => {
    const issued = []
    site.otherSite.provider.on('grant.success', ({ body }) =>
      issued.push(body.access_token, body.refresh_token),
    )
    const page = await carolsPage(site)
    const seen = []
    for (const path of ['/profile', '/security', '/activity', '/']) {
      await page.goto(site.origin + path)
      seen.push(await page.content())
    }
    const request = await requestFrom(page, '/auth/sessions')
    const routes = withAuth(site.services.auth, authRoutes({ verify: () => false }))
    const listed = await (await routes(request)).json()
    expect(listed.sessions).toHaveLength(1)
    seen.push(listed, request.headers.get('cookie'))
    for (const { name } of await site.sql("SELECT name FROM sqlite_schema WHERE type = 'table'")) {
      seen.push(await site.sql(`SELECT * FROM ${name}`))
    }

    expect(new Set(issued).size).toBe(4)
    for (const token of issued) expect(JSON.stringify(seen)).not.toContain(token)
  })

  test('a token is refreshed again when it runs out, and a dead grant ends the session', async () => {
    const { provider } = site.otherSite
    const refreshTokens = []
    provider.on('grant.success', ({ body }) => refreshTokens.push(body.refresh_token))
    const page = await carolsPage(site)
    for (const count of [2, 3]) {
      await page.goto(`${site.origin}/profile`)
      await sees(page, 'Profile')
      expect(refreshTokens).toHaveLength(count)
      site.wait(1 * HOURS)
    }
    await (await provider.RefreshToken.find(refreshTokens.at(-1))).destroy()
    await page.reload()
    await says(page, 'Your provider has ended this sign-in.')
    expect(await carolsSessions()).toEqual([])
  })

  test('a logout token must be the provider’s, for us, recent, and no ID token', async () => {
    await carolsPage(site)
    const sub = 'carol'
    const now = Math.floor(Date.now() / 1000)
    const { privateKey } = await packageOf(site.example, 'jose').generateKeyPair('RS256')
    expect(await postLogout(site, { sub }, privateKey)).toBe(400)
    for (const fault of [
      { iss: 'http://127.0.0.1' },
      { aud: 'another-client' },
      { iat: now - 600 },
      { exp: now - 60 },
      { events: undefined },
      { events: { other: {} } },
      { nonce: 'n' },
      { sub: undefined },
    ]) {
      expect(await postLogout(site, { sub, ...fault }), JSON.stringify(fault)).toBe(400)
    }
    expect((await fetch(`${site.origin}/oidc/logout`, { method: 'POST' })).status).toBe(400)
    expect(await postLogout(site, { sub: 'dave' })).toBe(200)
    expect(await carolsSessions()).toHaveLength(1)
  })

  test('a logout token that names a session ends that device alone', async () => {
    await carolsPage(site)
    await carolsPage(site)
    const [first, second] = await carolsSessions()
    expect(await postLogout(site, { sub: 'carol', sid: first.attributes.sid })).toBe(200)
    expect(await carolsSessions()).toMatchObject([{ id: second.id }])
  })

  test('the return path stays on the site, a name stays text, and no factor can be added', async () => {
    const page = await visit(site, '/login?next=//127.0.0.1/')
    await signInAtProvider(page)
    await sees(page, 'Hello, Carol')
    await site.sql("UPDATE users SET name = '<i>Carol</i>'")
    await page.reload()
    await sees(page, 'Hello, <i>Carol</i>')

    const statuses = await page.evaluate(() => {
      const body = new FormData(document.forms[0])
      const post = async (path) => (await fetch(path, { method: 'POST', body })).status
      return Promise.all(['/passkeys/new/challenge', '/codes/start'].map(post))
    })
    expect(statuses).toEqual([403, 403])
  })
}
