// What Nuxt and TanStack Start must both do, as their pages fetch their data once they have loaded.
import { expect, onTestFinished, test } from 'vitest'
import { createAgent } from '../../../src/testing/index.ts'
import { inBrowser } from '../../examples/browser/fixture.ts'
import { press } from '../../examples/browser/steps.ts'
import {
  CREDENTIALS,
  field,
  follow,
  isAt,
  load,
  shows,
  signedInPage,
  submitSignIn,
} from './steps.ts'

export const PAGE_LOAD = { headers: { accept: 'text/html', 'sec-fetch-dest': 'document' } }

/** An HTTP client that has posted the form at `/login` to wherever that says. */
export async function signedIn({ origin }, send = fetch) {
  const agent = createAgent(send, { origin })
  const form = await (await agent.get('/login', PAGE_LOAD)).text()
  const action = /<form[^>]* action="([^"]+)/.exec(form)?.[1] ?? '/login'
  const fields = { ...CREDENTIALS, mhf_csrf_token: agent.token }
  expect((await agent.post(action, { form: fields, headers: { origin } })).status).toBe(303)
  return agent
}

/** The home page once its scripts have taken over, and a second tab of the same browser. */
async function twoTabs({ origin }, options) {
  const page = await signedInPage(origin, options)
  await load(page, origin)
  const other = await page.context().newPage()
  await load(other, origin)
  return [page, other]
}

export function navigatesByScript(site, moreTests) {
  inBrowser('the router', () => {
    test('follows a link without loading a document', async () => {
      const [page] = await twoTabs(site)
      await page.evaluate(() => Object.assign(globalThis, { sameDocument: true }))
      await follow(page, 'Other page', '/other')
      await shows(page, 'Another page for ann')
      expect(await page.evaluate(() => globalThis.sameDocument)).toBe(true)
    })

    test.each([
      ['Sign out', '/login'],
      ['Lock', '/lock'],
    ])(
      'after "%s" in another tab, goes to %s, and shows no page that it had',
      async (name, path) => {
        const [page, other] = await twoTabs(site)
        await follow(page, 'Other page', '/other')
        await shows(page, 'Another page for ann')
        await follow(page, 'Home', '/')
        await shows(page, 'Signed in as ann')
        await press(other, name)
        await isAt(other, path)

        const seen = []
        await page.exposeFunction('saw', (text) => seen.push(text))
        await page.evaluate(() => {
          const watch = new MutationObserver(() => globalThis.saw(document.body.textContent))
          watch.observe(document.body, { subtree: true, childList: true, characterData: true })
        })
        await follow(page, 'Other page', path)
        expect(new URL(page.url()).searchParams.get('next')).toBe('/other')
        expect(seen.join()).not.toContain('Another page')
      },
    )

    test.each([
      ['with', {}, 'That was not saved'],
      ['without', { javaScriptEnabled: false }, 'Form not accepted'],
    ])('a stale tab %s JavaScript cannot post as the next user', async (_, options, message) => {
      const [page, other] = await twoTabs(site, options)
      await press(other, 'Sign out')
      await isAt(other, '/login')
      await submitSignIn(other)
      await shows(other, 'Signed in as ann')

      await field(page, 'note').fill('Stale')
      const answer = page.waitForResponse((response) => response.request().method() === 'POST')
      await press(page, 'Save')
      expect((await answer).status()).toBe(403)
      await shows(page, message)
      await load(other, site.origin)
      expect(await other.content()).not.toContain('Stale')
    })

    test('an outage is a 503 for its own calls, and leads to no sign-in page', async () => {
      const [page] = await twoTabs(site)
      site.database.down = true
      onTestFinished(() => {
        site.database.down = false
      })
      const answer = page.waitForResponse(
        (response) =>
          response.request().resourceType() === 'fetch' && !response.url().includes('/_nuxt/'),
      )
      await page.getByRole('link', { name: 'Other page' }).click()
      expect((await answer).status()).toBe(503)
      expect((await answer).headers()['retry-after']).toBe('5')
      await shows(page, /503|Something went wrong/)
    })

    moreTests?.()
  })
}
