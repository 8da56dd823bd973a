import { expect, test } from 'vitest'
import { press } from '../../../examples/browser/steps.ts'
import { follow, shows } from '../steps.ts'
import {
  act,
  ask,
  credentialsOfAnn,
  PAGE_LOAD,
  pageOfAnn,
  post,
  roundTrips,
  SCRIPTING,
  SKIPS_PROXY,
} from './steps.ts'

export function lookupTests(site) {
  test.each([
    ['a page whose components check four times', 1, '/', PAGE_LOAD],
    ['a page that streams', 1, '/trap/streamed', PAGE_LOAD],
    ['a page that skips the proxy', 1, '/', { ...PAGE_LOAD, ...SKIPS_PROXY }],
    ['a static page', 1, '/trap/static', PAGE_LOAD],
    ['an image', 0, '/logo.png', { 'sec-fetch-dest': 'image' }],
    ['a route handler', 1, '/api/me', {}],
    ['a page with no cookies', 0, '/login', { ...PAGE_LOAD, cookie: '' }],
  ])('%s costs %i', async (_, count, path, headers) => {
    const { cookie } = await credentialsOfAnn(site)
    const get = async () => (await ask(site, path, { cookie, ...headers })).text()
    expect(await roundTrips(site, get)).toBe(count)
  })

  test.each([
    ['usual', 0, 1],
    ['whole', 1, 0],
  ])('a %s prefetch costs %i, and following its link %i', async (kind, ahead, later) => {
    const page = await pageOfAnn(site, '/trap/prefetching')
    const prefetch = async () => {
      const answer = page.waitForResponse(
        (response) =>
          response.url().includes('/?_rsc=') &&
          'next-router-prefetch' in response.request().headers() === (kind === 'usual'),
      )
      await press(page, kind)
      await answer
    }
    const navigate = async () => {
      await follow(page, 'Home', '/')
      await shows(page, 'Signed in as ann')
    }
    expect([await roundTrips(site, prefetch), await roundTrips(site, navigate)]).toEqual([
      ahead,
      later,
    ])
  })

  test('an action that leads to no render costs 1', async () => {
    const page = await pageOfAnn(site, '/trap')
    const run = async () => {
      await act(page, 'guard')
      await shows(page, 'Did guard.')
    }
    expect(await roundTrips(site, run)).toBe(1)
  })

  test('so does one that hands its token to the guard, beside the 2 of its revokeAll', async () => {
    const page = await pageOfAnn(site, '/account')
    expect(await roundTrips(site, () => post(page, 'End other sessions'))).toBe(3)
  })

  test.each(
    SCRIPTING.flatMap(([how, options]) => [
      ['renders its page again', how, 'guard flash', options],
      ['redirects to a page', how, 'guard flash /', options],
    ]),
  )('an action that %s costs 2 in all, %s JavaScript', async (_, _how, steps, options) => {
    const page = await pageOfAnn(site, '/trap', options)
    const run = async () => {
      await act(page, steps)
      await shows(page, 'From an action.')
    }
    expect(await roundTrips(site, run)).toBe(2)
  })
}
