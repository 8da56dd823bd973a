import { describe, expect, test } from 'vitest'
import { eventually } from '../../../examples/browser/fixture.ts'
import { field, isAt, load, shows } from '../steps.ts'
import {
  act,
  cookieOf,
  duringOutage,
  heldAction,
  NO_SCRIPT,
  pageOfAnn,
  post,
  SCRIPTING,
  signedOutPage,
  spoilToken,
  verdictIs,
} from './steps.ts'

export function actionTests(site) {
  async function bobSignsInBeside(page) {
    const tab = await page.context().newPage()
    await load(tab, `${site.origin}/trap`)
    await act(tab, 'sign-in')
    await verdictIs(tab, '200 bob')
  }

  describe.each(SCRIPTING)('%s JavaScript', (_, options) => {
    test('the render that follows an action sees what the action did', async () => {
      const page = await signedOutPage(`${site.origin}/trap`, options)
      for (const [steps, verdict] of [
        ['sign-in', '200 bob'],
        ['lock', '423 bob'],
        ['unlock', '200 bob'],
        ['guard revoke refresh', 'revoked'],
      ]) {
        await act(page, steps)
        await shows(page, `Did ${steps}.`)
        await verdictIs(page, verdict)
      }
    })

    test('the token is found in the form, and a wrong one stops the action', async () => {
      const page = await pageOfAnn(site, '/trap', options)
      await act(page, 'guard')
      await shows(page, 'Did guard.')

      await spoilToken(page)
      page.context().removeAllListeners('weberror')
      expect((await act(page, 'guard revoke')).status()).toBe(500)
      await eventually(site.output).toContain('token_mismatch')
      await load(page, `${site.origin}/trap`)
      await verdictIs(page, '200 ann')
    })

    test("a stale tab's form shows the refusal, and works again after a reload", async () => {
      const page = await pageOfAnn(site, '/account', options)
      const rename = async () => {
        await field(page, 'nickname').fill('Annie')
        await post(page, 'Rename')
      }
      await bobSignsInBeside(page)
      await rename()
      await shows(page, 'This page is out of date.')
      await load(page, `${site.origin}/account`)
      await rename()
      await shows(page, 'Hello, Annie.')
    })

    test('the guard sends an action that is not fresh to reauthUrl', async () => {
      const page = await pageOfAnn(site, '/trap', options)
      await act(page, 'fresh')
      await isAt(page, '/trap/static')
    })

    test('the guard sends an action to the lock page', async () => {
      const page = await pageOfAnn(site, '/trap', options)
      await act(page, 'lock')
      await verdictIs(page, '423 ann')
      await act(page, 'guard revoke')
      await isAt(page, '/lock')
      expect(new URL(page.url()).search).toBe('?next=%2Ftrap')
    })

    test.each(['update /other', 'update throw', 'update not-found', 'nested guard'])(
      'the new cookie is delivered by "%s"',
      async (steps) => {
        const page = await pageOfAnn(site, '/trap', options)
        page.context().removeAllListeners('weberror')
        const before = await cookieOf(page, 'clg')
        await act(page, steps)
        await eventually(() => cookieOf(page, 'clg')).not.toBe(before)
        const tab = await page.context().newPage()
        await tab.goto(`${site.origin}/trap`)
        await verdictIs(tab, '200 ann')
      },
    )

    test('an outage is a 503, and signs nobody out', async () => {
      const page = await pageOfAnn(site, '/trap', options)
      page.context().removeAllListeners('weberror')
      const response = await duringOutage(site, () => act(page, 'guard'))
      expect(response.status()).toBe(503)
      const tab = await page.context().newPage()
      await tab.goto(`${site.origin}/trap`)
      await verdictIs(tab, '200 ann')
    })
  })

  test('an action with no form takes the token as an argument, and a stale one ends nothing', async () => {
    const page = await pageOfAnn(site, '/account')
    page.context().removeAllListeners('weberror')
    const other = await signedOutPage(`${site.origin}/trap/static`)
    await bobSignsInBeside(other)
    const statusOfOther = async () => (await other.request.get(`${site.origin}/api/hello`)).status()
    await bobSignsInBeside(page)
    expect((await post(page, 'End other sessions')).status()).toBe(500)
    expect(await statusOfOther()).toBe(200)

    await load(page, `${site.origin}/account`)
    expect((await post(page, 'End other sessions')).status()).toBe(200)
    expect(await statusOfOther()).toBe(401)
  })

  test('an action that is not wrapped gets no visitor, and an error that names the fix', async () => {
    const page = await pageOfAnn(site, '/trap', NO_SCRIPT)
    expect((await post(page, 'Unwrapped')).status()).toBe(500)
    await eventually(site.output).toContain('in action() or route()')
  })

  test('a function that Next caches for everyone gets no visitor', async () => {
    const page = await pageOfAnn(site, '/trap', NO_SCRIPT)
    expect((await act(page, 'cached')).status()).toBe(500)
    await eventually(site.output).toContain('unstable_cache')
  })

  test('an action that Next relays to another route, and whose cookies it drops, changes nothing', async () => {
    const page = await pageOfAnn(site, '/trap')
    const action = await heldAction(page, 'update')
    const rows = () => site.database.query('SELECT id, revision FROM mhf_sessions')
    const before = await rows()
    const response = await fetch(`${site.origin}/other`, action)
    expect(await response.text()).toContain('"digest"')
    expect(response.headers.getSetCookie()).toEqual([])
    expect(await rows()).toEqual(before)
  })
}
