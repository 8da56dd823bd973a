// The tests that every framework example passes, in Chromium.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { describe, expect, onTestFinished, test } from 'vitest'
import { eventually, inBrowser, newDevice } from '../../examples/browser/fixture.ts'
import { press } from '../../examples/browser/steps.ts'
import { running } from './example.ts'
import {
  field,
  flashOn,
  follow,
  isAt,
  load,
  lock,
  saveNote,
  shows,
  signedInPage,
  submitSignIn,
  unlock,
} from './steps.ts'

const ROTATING_MS = 30_000
const NO_SCRIPT = { javaScriptEnabled: false }

/**
 * `start(settings)` gives `{ origin, output(), stop() }`. `lookups` is what a protected page costs.
 * With `watched: false` there is no `database` to count or to break, as on D1.
 */
export function sharedFlow(start, { lookups = 1, watched = true } = {}) {
  inBrowser('in Chromium', () => {
    describe('with the usual settings', () => {
      const site = running(start)
      everydayUse(site)
      forgedPosts(site)
      if (watched) databaseUse(site, lookups)
    })
    rotation(start)
  })
}

function everydayUse(site) {
  test.each([
    ['with', {}],
    ['without', NO_SCRIPT],
  ])('sign in, save, lock, unlock and sign out %s JavaScript', async (_, options) => {
    const page = await (await newDevice(options)).newPage()
    await load(page, `${site.origin}/other`)
    await isAt(page, '/login')
    await submitSignIn(page)
    await isAt(page, '/other')
    await follow(page, 'Home', '/')
    await shows(page, 'Signed in as ann')

    await saveNote(page, 'Buy <b>milk</b>')
    await eventually(() => flashOn(page)).toBe('Saved.')
    await load(page, site.origin)
    await shows(page, 'Buy <b>milk</b>')
    expect(await flashOn(page)).toBe('')

    await lock(page)
    await load(page, site.origin)
    await isAt(page, '/lock')
    await unlock(page)
    await shows(page, 'Signed in as ann')

    const copied = await page.context().cookies()
    await press(page, 'Sign out')
    await isAt(page, '/login')
    await page.context().addCookies(copied)
    await load(page, site.origin)
    await isAt(page, '/login')
  })

  test('a wrong password neither signs in nor unlocks', async () => {
    const stranger = await (await newDevice(NO_SCRIPT)).newPage()
    await stranger.goto(`${site.origin}/login`)
    await submitSignIn(stranger, 'wrong')
    await stranger.goto(site.origin)
    await isAt(stranger, '/login')

    const page = await signedInPage(site.origin, NO_SCRIPT)
    await lock(page)
    await unlock(page, 'wrong')
    await page.goto(site.origin)
    await isAt(page, '/lock')
  })
}

function forgedPosts(site) {
  /** Posts the note form from a page at `host`, valid token and all. */
  async function postFrom(host, page) {
    const form = await field(page, 'note').evaluate(({ form }) => {
      // A field named "action" hides the property.
      form.setAttribute('action', new URL(form.getAttribute('action') ?? '', location.href).href)
      return form.outerHTML
    })
    const other = createServer((_, response) => {
      response.writeHead(200, { 'content-type': 'text/html' }).end(form)
    })
    await once(other.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => other.close().closeAllConnections())
    await page.goto(`http://${host}:${other.address().port}`)
    return postForged(page)
  }

  async function postForged(page) {
    await field(page, 'note').fill('Forged')
    const answer = page.waitForResponse((response) => response.request().method() === 'POST')
    await press(page, 'Save')
    const status = (await answer).status()
    await page.waitForLoadState()
    return status
  }

  async function expectUntouched(page) {
    const home = await page.context().newPage()
    await home.goto(site.origin)
    await shows(home, 'Signed in as ann')
    expect(await home.content()).not.toContain('Forged')
  }

  test.each([
    ['another site', 'localhost'],
    ['another origin of the same site, which gets the cookies sent', '127.0.0.1'],
  ])('a post from %s is refused', async (_, host) => {
    const page = await signedInPage(site.origin, NO_SCRIPT)
    expect(await postFrom(host, page)).toBeGreaterThanOrEqual(400)
    await expectUntouched(page)
  })

  test('a post with a wrong token is refused', async () => {
    const page = await signedInPage(site.origin, NO_SCRIPT)
    await field(page, 'note').evaluate(({ form }) => {
      form.elements.mhf_csrf_token.value = 'wrong'
    })
    await postForged(page)
    await expectUntouched(page)
  })
}

function databaseUse(site, lookups) {
  test(`a page costs ${lookups} lookup(s), and no shared cache may keep it`, async () => {
    const page = await signedInPage(site.origin, NO_SCRIPT)
    await load(page, site.origin)
    // Asked for outside the browser, whose prefetches would be counted too.
    const cookies = await page.context().cookies()
    const headers = {
      cookie: cookies.map(({ name, value }) => `${name}=${value}`).join('; '),
      accept: 'text/html',
      'sec-fetch-dest': 'document',
    }
    const before = site.database.roundTrips
    const response = await fetch(site.origin, { headers })
    expect(await response.text()).toContain('Signed in as')
    expect(site.database.roundTrips - before).toBe(lookups)
    expect(response.headers.get('cache-control')).toMatch(/private|no-store/)
  })

  test('an outage is a 503, and signs nobody out', async () => {
    const page = await signedInPage(site.origin, NO_SCRIPT)
    site.database.down = true
    const response = await page.reload().finally(() => {
      site.database.down = false
    })
    expect(response.status()).toBe(503)
    expect(response.headers()['retry-after']).toMatch(/^\d+$/)
    await page.goto(site.origin)
    await shows(page, 'Signed in as ann')
  })
}

function rotation(start) {
  test('30 s of use, with a new cookie every 2 s, signs nobody out and raises no alarm', {
    timeout: 6 * ROTATING_MS,
  }, async () => {
    const site = await start({ ROTATE_EVERY: '2s', GRACE: '1s' })
    onTestFinished(site.stop)
    const page = await signedInPage(site.origin)
    const cookiesSeen = new Set()
    const end = Date.now() + ROTATING_MS

    // A slow machine takes longer, and does not get by with fewer rotations.
    for (let round = 1; Date.now() < end || cookiesSeen.size < 6; round++) {
      await follow(page, 'Other page', '/other')
      await follow(page, 'Home', '/')
      await saveNote(page, `Note ${round}.`)
      if (round % 3 === 0) await load(page, site.origin)
      if (round % 5 === 0) {
        await lock(page)
        await unlock(page)
      }
      await shows(page, 'Signed in as ann')
      const cookies = await page.context().cookies()
      cookiesSeen.add(cookies.find(({ name }) => name.endsWith('clg')).value)
    }

    // Past the last grace, when a cookie that the browser missed would count as stolen.
    await page.waitForTimeout(1500)
    await load(page, site.origin)
    await shows(page, 'Signed in as ann')
    expect(site.output()).not.toContain('reuse')
  })
}
