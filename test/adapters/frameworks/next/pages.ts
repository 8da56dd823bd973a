import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { follow, isAt, load, lock, shows, submitSignIn } from '../steps.ts'
import {
  act,
  ask,
  cookieHeaderOf,
  cookiesSetBy,
  credentialsOfAnn,
  duringOutage,
  heldAction,
  NO_SCRIPT,
  PAGE_LOAD,
  pageOfAnn,
  SCRIPTING,
  SKIPS_PROXY,
  signedOutPage,
  verdictIs,
} from './steps.ts'

export function pageTests(site) {
  const cookieOfAnn = async () => (await credentialsOfAnn(site)).cookie

  test('the guard sends a page load to sign in or to unlock, with the path it wanted', async () => {
    const target = async (headers) =>
      (await ask(site, '/other?a=1&b=%2F', { ...PAGE_LOAD, ...headers })).headers.get('location')
    const next = encodeURIComponent('/other?a=1&b=%2F')
    expect(await target()).toBe(`/login?next=${next}`)

    const page = await pageOfAnn(site, '/', NO_SCRIPT)
    await lock(page)
    expect(await target({ cookie: await cookieHeaderOf(page) })).toBe(`/lock?next=${next}`)
  })

  test("the guard redirects one of Next's own navigations", async () => {
    const page = await pageOfAnn(site, '/')
    await page.context().clearCookies()
    await page.getByRole('link', { name: 'Other page' }).click()
    await isAt(page, '/login')
    expect(new URL(page.url()).search).toBe('?next=%2Fother')
  })

  test('a page can give the guard options of its own', async () => {
    const response = await ask(site, '/trap/fresh', { ...PAGE_LOAD, cookie: await cookieOfAnn() })
    expect(response.headers.get('location')).toBe('/confirm?next=%2Ftrap%2Ffresh')
  })

  test('the guard holds on a request that the proxy skips, whatever path that claims', async () => {
    const response = await ask(site, '/other', {
      ...SKIPS_PROXY,
      'x-hakkefuin-path': '//elsewhere.example',
    })
    expect(await response.text()).not.toContain('Another page for')
    expect(response.headers.get('location')).toBe('/login?next=%2F')
  })

  test.each(SCRIPTING)(
    'a token made in a Server Component, which sets no cookie, signs in %s JavaScript',
    async (_, options) => {
      const page = await signedOutPage(`${site.origin}/login`, options)
      expect(await page.context().cookies()).toEqual([])
      await submitSignIn(page)
      await shows(page, 'Signed in as ann')
      expect(site.output()).not.toContain('response_sent')
    },
  )

  test('a component that streams late gets the session and the token, in a private page', async () => {
    const page = await pageOfAnn(site, '/')
    const token = await page.locator('[name=mhf_csrf_token]').first().inputValue()
    const response = await page.goto(`${site.origin}/trap/streamed`)
    await verdictIs(page, '200 ann')
    expect(await page.locator('[name=mhf_csrf_token]').inputValue()).toBe(token)
    expect(response.headers()['cache-control']).toMatch(/no-store/)
  })

  test('a static page stays open to caches for a visitor with no cookies', async () => {
    const response = await ask(site, '/trap/static', PAGE_LOAD)
    expect(response.headers.get('cache-control')).toMatch(/s-maxage/)
    expect(cookiesSetBy(response)).toEqual({})
  })

  test("an outage is a 503 for one of Next's own navigations, which recovers", async () => {
    const page = await pageOfAnn(site, '/')
    await page.waitForLoadState('networkidle')
    await duringOutage(site, async () => {
      const answer = page.waitForResponse((response) => response.status() === 503)
      await page.getByRole('link', { name: 'Other page' }).click()
      expect((await answer).url()).toContain('/other?_rsc=')
      await isAt(page, '/other')
    })
    await load(page, site.origin)
    await follow(page, 'Other page', '/other')
  })

  test('a second auth cookie, planted beside the first, is not hidden by Next', async () => {
    const bob = await signedOutPage(`${site.origin}/trap`, NO_SCRIPT)
    await act(bob, 'sign-in')
    await verdictIs(bob, '200 bob')
    const cookie = `${await cookieOfAnn()}; ${await cookieHeaderOf(bob)}`
    for (const skipsProxy of [{}, SKIPS_PROXY]) {
      const response = await ask(site, '/trap', { ...PAGE_LOAD, ...skipsProxy, cookie })
      expect(await response.text()).toContain('Verdict: ambiguous')
    }
  })

  test('on a public host, an action sets Secure cookies and its redirect reads them', async () => {
    const page = await signedOutPage(`${site.origin}/trap`)
    const { headers, body } = await heldAction(page, 'sign-in /trap')
    const onPublicHost = { ...headers, host: 'app.example', origin: 'https://app.example' }
    delete onPublicHost['accept-encoding']
    // fetch would put the real host back.
    const sent = request(`${site.origin}/trap`, { method: 'POST', headers: onPublicHost }).end(body)
    const [response] = await once(sent, 'response')
    expect(response.headers['set-cookie']).toContainEqual(
      expect.stringMatching(/^__Host-clg=[^;].*; Secure/),
    )
    expect(await text(response)).toContain('Verdict: 200 bob')
  })

  test("the key to the proxy's visitor reaches no client, and one that leaks opens nothing", async () => {
    const page = await pageOfAnn(site, '/trap', NO_SCRIPT)
    const cookie = await cookieHeaderOf(page)
    const usual = await ask(site, '/', { ...PAGE_LOAD, cookie })
    expect(`${[...usual.headers]} ${await usual.text()}`).not.toContain('x-hakkefuin')

    const leaked = async (query) => {
      const response = await ask(site, `/trap/headers${query}`, { ...PAGE_LOAD, cookie })
      return /x-hakkefuin-key=([\w-]+)/.exec(await response.text())[1]
    }
    const verdictWith = async (key, cookie) => {
      const headers = { ...PAGE_LOAD, ...SKIPS_PROXY, 'x-hakkefuin-key': key, cookie }
      return /Verdict: ([\w ]+)/.exec(await (await ask(site, '/trap', headers)).text())[1]
    }
    expect(await verdictWith(await leaked('?unused'), '')).toBe('no_session')

    const used = await leaked('')
    await act(page, 'revoke')
    expect(await verdictWith(used, cookie)).toBe('revoked')
  })
}
