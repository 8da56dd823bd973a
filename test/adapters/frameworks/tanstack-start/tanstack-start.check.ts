import { describe, expect, test } from 'vitest'
import { guardTable } from '../../table/cases.ts'
import { navigatesByScript, PAGE_LOAD, signedIn } from '../client-routers.ts'
import { builtExample, running } from '../example.ts'
import { sharedFlow } from '../flow.ts'
import { load, signedInPage } from '../steps.ts'
import { checksSessions, keepsCookies, servesJsonRoutes } from '../traps.ts'

const example = builtExample('tanstack-start')

sharedFlow(example.start)

describe('beside the flow', () => {
  const site = running(example.start)
  const signIn = () => signedIn(site)

  // A guard that takes the handler leaves nothing to await, drop or return.
  guardTable(site, { without: ['slips', 'set-up'] })

  describe('server routes', () => {
    checksSessions(site, signIn)
    keepsCookies(signIn)
    servesJsonRoutes(site, signIn)
  })

  test('the server functions of a page share one lookup', async () => {
    const ann = await signIn()
    const before = site.database.roundTrips
    expect(await (await ann.get('/traps/calls', PAGE_LOAD)).text()).toContain('Seen by ann, ann')
    expect(site.database.roundTrips - before).toBe(1)
  })

  test('a page that is asked for by a program is refused with a status', async () => {
    const response = await fetch(`${site.origin}/other`)
    expect(response.status).toBe(401)
    expect(await response.text()).not.toContain('Another page')
    expect(response.headers.get('content-type')).toMatch(/^text\/html/)
  })

  navigatesByScript(site, () => {
    /** Gives a function that calls a server function from the page, and tells how that ended. */
    async function caller() {
      const page = await signedInPage(site.origin)
      await load(page, `${site.origin}/traps/calls`)
      const call = (name, data) =>
        page.evaluate(
          ([name, data]) =>
            globalThis.functions[name]({ data }).then(
              (result) => ({ result }),
              (thrown) => ({ thrown: thrown.options?.href ?? thrown.status }),
            ),
          [name, data],
        )
      return { call, device: page.context() }
    }

    test('a server function is guarded by its middleware, and not by beforeLoad', async () => {
      const { call, device } = await caller()
      expect(await call('getUser')).toEqual({ result: 'ann' })
      await device.clearCookies()
      expect(await call('getUser')).toEqual({ thrown: '/login?next=%2Ftraps%2Fcalls' })
      expect(await call('behindBeforeLoad')).toEqual({ result: 'Private' })
    })

    test("a server function's token is taken from its data", async () => {
      const { call } = await caller()
      const { token } = (await call('getHome')).result
      for (const wrong of [undefined, '', 'wrong', 1, [token]]) {
        expect(await call('saveNote', { mhf_csrf_token: wrong })).toEqual({ thrown: 403 })
      }
      expect(await call('saveNote', { mhf_csrf_token: token })).toEqual({ thrown: '/' })
    })
  })
})
