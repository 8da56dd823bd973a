import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { listen, PASSWORD, startSite } from '../app/site.ts'
import { PHONE } from './chromium.ts'
import { eventually, inBrowser, newDevice } from './fixture.ts'
import { open, press, sees, signIn, submitSignIn, unlock } from './steps.ts'
import { tour } from './tour.ts'

const MARKUP = `"'><img id=injected src=x></textarea><b id=injected>`

const notices = (page) => page.getByRole('status').allTextContents()

inBrowser('the login manager', () => {
  let site
  let origin

  beforeEach(async () => {
    site = await startSite()
    origin = site.origin
  })
  afterEach(() => site.close())

  async function otherOrigin(html) {
    const other = await listen(
      () => new Response(html, { headers: { 'content-type': 'text/html' } }),
    )
    onTestFinished(other.close)
    return other.origin
  }

  describe.each([
    ['with JavaScript', true],
    ['without JavaScript', false],
  ])('%s', (_, javaScriptEnabled) => {
    test('a wrong password is told, and the right one leads on to the page wanted', async () => {
      const page = await open(await newDevice({ javaScriptEnabled }), `${origin}/devices?a=1&b=2`)
      await submitSignIn(page, 'ann', 'wrong')
      expect(await page.getByRole('alert').textContent()).toMatch(/password is wrong/)
      expect(await page.getByLabel('User name').inputValue()).toBe('ann')
      expect(await site.auth.sessions.list('ann')).toEqual([])

      await submitSignIn(page)
      await sees(page, 'Devices')
      expect(page.url()).toBe(`${origin}/devices?a=1&b=2`)
      expect(await notices(page)).toEqual(['Welcome back, ann.'])
      await page.reload()
      expect(await notices(page)).toEqual([])
    })

    test('the forms save, rotate, lock, unlock and sign out', async () => {
      const page = await signIn(await newDevice({ javaScriptEnabled }), origin)
      await press(page, 'Rotate')
      await page.getByText('a new cookie').waitFor()
      await page.getByLabel('Note to self').fill('\nBuy milk\n')
      await press(page, 'Save note')
      await page.getByText('Your note is saved.').waitFor()

      await press(page, 'Lock')
      await sees(page, 'Locked')
      await page.reload()
      await sees(page, 'Locked')
      await page.goto(origin)
      await sees(page, 'Locked')
      expect(await page.content()).not.toContain('Buy milk')
      await unlock(page, 'wrong')
      expect(await page.getByRole('alert').textContent()).toBe('Wrong password. 4 tries left.')
      await unlock(page)
      expect(await page.getByLabel('Note to self').inputValue()).toBe('\nBuy milk\n')

      await press(page, 'Sign out')
      await page.getByText('You have signed out.').waitFor()
      expect(await site.auth.sessions.list('ann')).toEqual([])
    })

    test('one device ends another', async () => {
      const laptop = await signIn(await newDevice({ javaScriptEnabled }), origin)
      const phone = await signIn(await newDevice({ javaScriptEnabled }), origin)
      await laptop.getByRole('link', { name: 'Devices' }).click()
      await press(laptop, 'End session')
      await laptop.getByText('That device is signed out.').waitFor()
      expect(await laptop.getByRole('listitem').count()).toBe(1)
      if (!javaScriptEnabled) await phone.reload()
      await sees(phone, 'Sign in')
    })
  })

  test('a second tab follows the forms of the first, with no WebSocket to tell it', async () => {
    const device = await newDevice()
    await device.routeWebSocket('**/live', () => {})
    const first = await signIn(device, origin)
    const second = await open(device, `${origin}/devices`)

    await press(first, 'Lock')
    await sees(second, 'Locked')
    await unlock(first)
    await sees(second, 'Devices')
    await press(first, 'Sign out')
    await sees(second, 'Sign in')
    await submitSignIn(first, 'bob')
    await second.getByText('Everywhere that bob is signed in.').waitFor()
  })

  test('a slow answer to the lock form still brings its cookie', async () => {
    const pageKnows = Promise.withResolvers()
    const slow = await listen(async (request, env) => {
      const response = await site.app.fetch(request, env)
      // By then the WebSocket has told the page of the lock.
      if (request.method === 'POST' && request.url.includes('/lock')) await pageKnows.promise
      if (response.status === 423) setTimeout(pageKnows.resolve, 300)
      return response
    })
    onTestFinished(slow.close)
    const page = await signIn(await newDevice(), slow.origin)
    await page.getByText('Live:').waitFor()
    await press(page, 'Lock')
    await unlock(page)
    await sees(page, 'Hello, ann')
  })

  test('a page left alone for five minutes locks', async () => {
    const device = await newDevice()
    await device.clock.install()
    const page = await signIn(device, origin)
    await eventually(async () => {
      await device.clock.fastForward('05:01')
      return (await site.auth.sessions.list('ann'))[0].locked
    }).toBe(true)
    await unlock(page)
    await sees(page, 'Hello, ann')
  })

  test('going back after a lock shows nothing', async () => {
    const page = await signIn(await newDevice(), origin)
    await page.goto(`${origin}/devices`)
    await press(page, 'Lock')
    await sees(page, 'Locked')
    await page.goBack()
    await sees(page, 'Locked')
  })

  test('five wrong passwords at the lock end the session', async () => {
    const page = await signIn(await newDevice(), origin)
    await press(page, 'Lock')
    for (const left of ['4 tries', '3 tries', '2 tries', '1 try']) {
      await unlock(page, 'wrong')
      await page.getByText(`${left} left`).waitFor()
    }
    await unlock(page, 'wrong')
    await page.getByText('Too many wrong passwords').waitFor()
    expect(await site.auth.sessions.list('ann')).toEqual([])
  })

  test('a lock that cannot be lifted offers a new session', async () => {
    const page = await signIn(await newDevice(), origin)
    await press(page, 'Lock')
    await sees(page, 'Locked')
    site.world.ahead = 61 * 60_000
    await page.reload()
    await page.getByLabel('Password').fill(PASSWORD)
    await press(page, 'Sign in again')
    await sees(page, 'Hello, ann')
    expect(await site.auth.sessions.list('ann')).toMatchObject([{ locked: false }])
  })

  test('"remember me" decides whether the cookies outlive the browser', async () => {
    for (const remember of [false, true]) {
      const device = await newDevice()
      const page = await open(device, origin)
      await page.getByLabel('Remember me').setChecked(remember)
      await submitSignIn(page)
      await sees(page, 'Hello, ann')
      const lasting = (await device.cookies()).map(({ expires }) => expires > 0)
      expect(lasting).toEqual([remember, remember])
    }
  })

  test('forms from a second origin are refused, even with the token or a password', async () => {
    const device = await newDevice()
    const page = await signIn(device, origin)
    const token = await page.locator('[name=mhf_csrf_token]').first().inputValue()
    const paths = ['/note', '/rotate', '/lock', '/logout', '/login']
    const form = (path) => `<form method="post" action="${origin}${path}">
      <input name="mhf_csrf_token" value="${token}"><input name="note" value="planted">
      <input name="user" value="bob"><input name="password" value="${PASSWORD}">
      <button>${path}</button></form>`
    const sameSite = await otherOrigin(paths.map(form).join(''))

    for (const other of [sameSite, sameSite.replace('127.0.0.1', 'localhost')]) {
      for (const path of paths) {
        await page.goto(other)
        const [response] = await Promise.all([
          page.waitForResponse(origin + path),
          press(page, path),
        ])
        expect(response.status()).toBe(403)
        await page.getByText('sent from another site').waitFor()
      }
    }
    await page.goto(origin)
    await sees(page, 'Hello, ann')
    expect(await page.getByLabel('Note to self').inputValue()).toBe('')
  })

  test('HTML in an identity, a user agent or a note shows as text', async () => {
    const page = await open(await newDevice({ userAgent: MARKUP }), origin)
    const expectNoElement = async () => expect(await page.locator('#injected').count()).toBe(0)

    await submitSignIn(page, MARKUP, 'wrong')
    await page.getByRole('alert').waitFor()
    expect(await page.getByLabel('User name').inputValue()).toBe(MARKUP)
    await submitSignIn(page, MARKUP)
    await sees(page, `Hello, ${MARKUP}`)
    expect(await notices(page)).toEqual([`Welcome back, ${MARKUP}.`])
    await page.getByLabel('Note to self').fill(MARKUP)
    await press(page, 'Save note')
    await page.getByText('Your note is saved.').waitFor()
    expect(await page.getByLabel('Note to self').inputValue()).toBe(MARKUP)
    await expectNoElement()

    await page.goto(`${origin}/devices`)
    expect(await page.locator('.agent').textContent()).toBe(MARKUP)
    await expectNoElement()
    await press(page, 'Lock')
    expect(await page.locator('strong').textContent()).toBe(MARKUP)
    await expectNoElement()
  })

  test('a return path cannot lead off the site', async () => {
    const { host } = new URL(await otherOrigin('<h1>Elsewhere</h1>'))
    const page = await signIn(await newDevice(), origin)
    for (const start of ['http://', '//', '/\\', '/\t/', '/.//']) {
      await page.goto(`${origin}/login?next=${encodeURIComponent(start + host)}`)
      expect(page.url()).toBe(`${origin}/`)
    }
    await page.context().clearCookies()
    await page.goto(`${origin}/login?next=//${host}`)
    await submitSignIn(page)
    await sees(page, 'Hello, ann')
  })

  test('the keyboard alone signs in, saves, locks, unlocks and signs out', async () => {
    const page = await open(await newDevice(), origin)
    const focused = () =>
      page.evaluate(() => document.activeElement.name || document.activeElement.textContent)
    const tabTo = async (name) => {
      for (let tabs = 0; tabs < 12 && (await focused()) !== name; tabs++) {
        await page.keyboard.press('Tab')
      }
      expect(await focused()).toBe(name)
      const outline = () => getComputedStyle(document.activeElement).outlineStyle
      expect(await page.evaluate(outline)).toBe('solid')
    }
    const use = async (name) => {
      await tabTo(name)
      await page.keyboard.press('Enter')
    }

    await eventually(focused).toBe('user')
    await page.keyboard.type('ann')
    await tabTo('password')
    await page.keyboard.type(`${PASSWORD}\n`)
    await sees(page, 'Hello, ann')
    await tabTo('note')
    await page.keyboard.type('typed')
    await use('Save note')
    await page.getByText('Your note is saved.').waitFor()
    await use('Lock')
    await sees(page, 'Locked')
    await eventually(focused).toBe('password')
    await page.keyboard.type(`${PASSWORD}\n`)
    await sees(page, 'Hello, ann')
    await use('Sign out')
    await sees(page, 'Sign in')
  })

  test('every page fits a phone 320 pixels wide', async () => {
    const device = await newDevice({ ...PHONE, viewport: { width: 320, height: 640 } })
    const widths = []
    await tour(device, site, async (name, page) => {
      widths.push([name, await page.evaluate(() => document.documentElement.scrollWidth)])
    })
    expect(widths).toHaveLength(11)
    expect(widths.filter(([, width]) => width > 320)).toEqual([])
  })

  describe('the WebSocket', () => {
    /** Opens it from a page that has no script of its own, and so stays where it is. */
    async function watch(device, from = `${origin}/static/style.css`) {
      const page = await open(device, from)
      await page.evaluate(
        (url) => {
          window.heard = []
          const socket = new WebSocket(url)
          socket.onmessage = ({ data }) => heard.push(JSON.parse(data))
          socket.onclose = ({ code }) => heard.push(code)
        },
        `${origin.replace('http', 'ws')}/live`,
      )
      return () => page.evaluate(() => heard)
    }
    const REFUSED = [1006]

    async function connected() {
      const device = await newDevice()
      const page = await signIn(device, origin)
      const heard = await watch(device)
      await eventually(heard).toEqual([{ devices: 1 }])
      return { device, page, heard }
    }

    test.each([
      ['is signed out', (page) => press(page, 'Sign out')],
      ['is revoked', () => site.auth.sessions.revokeAll('ann')],
      ['expires', () => Object.assign(site.world, { ahead: 8 * 24 * 3600_000 })],
    ])('closes once its session %s', async (_, end) => {
      const { device, page, heard } = await connected()
      await end(page)
      await eventually(heard).toEqual([{ devices: 1 }, 4401])
      await sees(page, 'Sign in')
      await eventually(await watch(device)).toEqual(REFUSED)
    })

    test('tells of a new device, but not while locked', async () => {
      const { device, page, heard } = await connected()
      const addDevice = () => site.auth.open(new Request(origin)).signIn('ann')
      await addDevice()
      await page.getByText('Live: signed in on 2 devices').waitFor()
      await eventually(heard).toHaveLength(2)

      await press(page, 'Lock')
      await sees(page, 'Locked')
      await addDevice()
      await eventually(heard).toEqual([{ devices: 1 }, { devices: 2 }, 4423])
      await eventually(await watch(device)).toEqual(REFUSED)
    })

    test('is refused to a page of another origin', async () => {
      const { device } = await connected()
      await eventually(await watch(device, await otherOrigin('<p>Hi'))).toEqual(REFUSED)
    })

    test('comes back after an outage, which signs nobody out', async () => {
      const { page, heard } = await connected()
      const log = vi.spyOn(console, 'error').mockImplementation(() => {})
      onTestFinished(() => log.mockRestore())
      site.world.down = true
      await eventually(heard).toEqual([{ devices: 1 }, 1013])
      await page.getByText('Reconnecting').waitFor()
      expect(log.mock.calls[0][0].code).toBe('store_unavailable')
      site.world.down = false
      await page.getByText('Live:').waitFor()
      expect(await notices(page)).toEqual(['Welcome back, ann.'])
    })
  })
})
