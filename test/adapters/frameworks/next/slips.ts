import { describe, expect, test } from 'vitest'
import { eventually } from '../../../examples/browser/fixture.ts'
import { isAt, shows } from '../steps.ts'
import {
  act,
  ask,
  credentialsOfAnn,
  duringOutage,
  heldAction,
  PAGE_LOAD,
  pageOfAnn,
  post,
  SCRIPTING,
  signedOutPage,
  spoilToken,
} from './steps.ts'

const DROPPED = 'requireAuth() was not awaited'
const CAUGHT = 'requireAuth() threw, and the error was caught'

export function slipTests(site) {
  /** Runs `work`, and waits for `onError` to hear `text`. */
  async function reporting(text, work) {
    const from = site.output().length
    await work()
    await eventually(() => site.output().slice(from)).toContain(text)
  }

  describe("behind another instance's proxy", () => {
    test.each([
      ['its own secret and store, and cookies on its own path', 'staff'],
      ['the same secret and settings, and another database', 'twin'],
    ])('a page whose instance has %s admits no customer', async (_, who) => {
      const { cookie } = await credentialsOfAnn(site)
      for (const _ of ['at first', 'and again']) {
        await (await ask(site, '/', { ...PAGE_LOAD, cookie })).text()
        const response = await ask(site, `/admin/${who}`, { ...PAGE_LOAD, cookie })
        expect(await response.text()).not.toContain('Private')
        expect(response.headers.get('location')).toMatch(/^\/staff-login/)
      }
    })

    test('nor does an action', async () => {
      const page = await pageOfAnn(site, '/admin/form')
      await post(page, 'Act')
      await isAt(page, '/staff-login')
    })
  })

  describe('in a route handler', () => {
    const careless = (slip, status, headers) =>
      ask(site, `/api/careless/${slip}?status=${status}`, headers)

    test.each([
      ['drop', 200, 401, DROPPED],
      ['drop', 302, 401, DROPPED],
      ['swallow', 200, 401, CAUGHT],
      ['swallow-misuse', 200, 500, CAUGHT],
    ])('"%s", and then a %i, gives %i', (slip, status, sent, report) =>
      reporting(report, async () => {
        const response = await careless(slip, status)
        expect(await response.text()).not.toContain('Private')
        expect(response.status).toBe(sent)
      }),
    )

    test.each([302, 404])('a %i may take the place of a refusal that it caught', async (status) => {
      expect((await careless('swallow', status)).status).toBe(status)
    })

    test('an outage that it swallows is a 503', async () => {
      const headers = await credentialsOfAnn(site)
      expect((await duringOutage(site, () => careless('swallow', 200, headers))).status).toBe(503)
    })

    test('a dropped guard is reported even when it lets the visitor in', () =>
      reporting(DROPPED, async () => {
        expect((await careless('drop', 200, await credentialsOfAnn(site))).status).toBe(200)
      }))
  })

  describe('in an action', () => {
    test.each([
      ['drop', DROPPED],
      ['swallow', CAUGHT],
      ['drop /trap/static', DROPPED],
    ])('"%s" still leads to the sign-in page', (steps, report) =>
      reporting(report, async () => {
        const page = await signedOutPage(`${site.origin}/trap`)
        await act(page, steps)
        await isAt(page, '/login')
      }),
    )

    test.each([
      ['swallow-error', {}],
      ['swallow', { 'sec-fetch-site': 'cross-site' }],
    ])('"%s" gives a stranger no value, with the headers %o', async (steps, headers) => {
      const held = await heldAction(await signedOutPage(`${site.origin}/trap`), steps)
      const response = await ask(
        site,
        '/trap',
        {},
        { ...held, headers: { ...held.headers, ...headers } },
      )
      expect(await response.text()).not.toContain('Did swallow')
      expect(response.status).toBe(500)
    })

    test.each(SCRIPTING)(
      'a refusal whose code it reads is its own to show, %s JavaScript',
      async (_, options) => {
        const page = await signedOutPage(`${site.origin}/trap`, options)
        await act(page, 'show')
        await shows(page, 'Caught refused.')
      },
    )

    test("so is a stale tab's, however it is caught", async () => {
      const page = await pageOfAnn(site, '/trap')
      await spoilToken(page)
      await act(page, 'swallow')
      await shows(page, 'Did swallow.')
    })

    test.each(['guard', 'drop'])('after "%s", a stale tab tells error.tsx why', async (steps) => {
      const page = await pageOfAnn(site, '/trap')
      page.context().removeAllListeners('weberror')
      await spoilToken(page)
      await act(page, steps)
      await shows(page, 'Failed: refused:token_mismatch')
    })
  })

  test("a page's dropped guard is reported, whoever asks", async () => {
    for (const { cookie = '' } of [{}, await credentialsOfAnn(site)]) {
      await reporting(DROPPED, async () => {
        await (await ask(site, '/trap/dropped', { ...PAGE_LOAD, cookie })).text()
      })
    }
  })

  test('a guard that is awaited is not', async () => {
    const page = await pageOfAnn(site, '/trap')
    const from = site.output().length
    await act(page, 'guard /other')
    await shows(page, 'Another page for ann')
    await page.evaluate(() => fetch('/api/me'))
    await (await ask(site, '/other', PAGE_LOAD)).text()
    await reporting(CAUGHT, () => ask(site, '/api/careless/swallow?status=200'))
    expect(site.output().slice(from)).not.toContain(DROPPED)
    expect(site.output()).not.toContain('No page has come through')
  })
}
