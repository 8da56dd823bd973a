import { describe, expect, test } from 'vitest'
import { eventually } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { flashOn, follow, load, shows } from '../steps.ts'
import { act, cookieOf, pageOfAnn, SCRIPTING } from './steps.ts'

export function flashTests(site) {
  async function expectShownOnce(page, notice) {
    await eventually(() => flashOn(page)).toBe(notice)
    await page.waitForLoadState('networkidle')
    expect(await flashOn(page)).toBe(notice)
    await load(page, site.origin)
    expect(await flashOn(page)).toBe('')
  }

  async function leaveFlash(page) {
    const { token } = await (await page.request.get(`${site.origin}/auth/token`)).json()
    await page.request.post(`${site.origin}/api/flash`, { headers: { 'x-csrf-token': token } })
    expect(await cookieOf(page, '_mhf_flash')).toBeTruthy()
  }

  describe.each(SCRIPTING)('%s JavaScript', (_, options) => {
    test.each(['flash', 'flash /', 'flash ORIGIN/', 'flash /trap'])(
      'is shown once after the action "%s"',
      async (steps) => {
        const page = await pageOfAnn(site, '/trap', options)
        await act(page, steps.replace('ORIGIN', site.origin))
        await expectShownOnce(page, 'From an action.')
      },
    )

    test.each(['guard', 'guard /'])(
      'that waits is shown once by the action "%s"',
      async (steps) => {
        const page = await pageOfAnn(site, '/trap', options)
        await leaveFlash(page)
        await act(page, steps)
        await expectShownOnce(page, 'From a route.')
      },
    )
  })

  test('does not come back when a link leads to its page again', async () => {
    const page = await pageOfAnn(site, '/trap')
    await act(page, 'flash /')
    await shows(page, 'From an action.')
    await follow(page, 'Other page', '/other')
    await follow(page, 'Home', '/')
    await shows(page, 'Signed in as ann')
    expect(await flashOn(page)).toBe('')
  })

  test('is kept for the way back, when an action redirects to another site', async () => {
    const page = await pageOfAnn(site, '/trap')
    const elsewhere = site.origin.replace('127.0.0.1', 'localhost')
    await act(page, `flash ${elsewhere}/trap/static`)
    await shows(page, 'The same for everyone')
    await load(page, site.origin)
    await expectShownOnce(page, 'From an action.')
  })

  test.each(['usual', 'whole'])('is left for the next page load by a %s prefetch', async (kind) => {
    const page = await pageOfAnn(site, '/trap/prefetching')
    await leaveFlash(page)
    const prefetched = page.waitForResponse(/\/\?_rsc=/)
    await press(page, kind)
    await prefetched
    await follow(page, 'Home', '/')
    await shows(page, 'Signed in as ann')
    expect(await flashOn(page)).toBe('')

    await load(page, site.origin)
    await expectShownOnce(page, 'From a route.')
  })

  test('is shown once by a component that streams late', async () => {
    const page = await pageOfAnn(site, '/')
    await leaveFlash(page)
    await load(page, `${site.origin}/trap/streamed`)
    await expectShownOnce(page, 'From a route.')
  })
}
