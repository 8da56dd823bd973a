// Each flow from end to end, in Chromium. None moves the clock, so they run on workerd too.
import { expect, test } from 'vitest'
import { newDevice } from '../browser/fixture.ts'
import { open, press, sees } from '../browser/steps.ts'
import {
  ANN,
  addPasskey,
  authenticatorApp,
  BOB,
  carolsPage,
  client,
  lock,
  newestLink,
  postLogout,
  rowsOf,
  says,
  securityPage,
  signedInClient,
  signInAtProvider,
  signOut,
  typePassword,
  visit,
} from './steps.ts'

async function askForLink(page, name) {
  await page.getByRole('link', { name }).click()
  await page.getByRole('button', { name: 'Send the link' }).waitFor()
  await page.getByLabel('E-mail address').fill(BOB.email)
  await press(page, 'Send the link')
  await says(page, 'a link is on its way')
}

export function everyFlow(site) {
  test.for([false, true])(
    'the provider signs in, confirms and unlocks (posted: %s)',
    async (posted) => {
      const page = await visit(site, '/activity')
      const methods = []
      page.on('request', (request) => {
        if (new URL(request.url()).pathname === '/oidc/callback') methods.push(request.method())
      })
      await signInAtProvider(page, { posted })
      await sees(page, 'Activity')
      expect(methods).toEqual(posted ? ['POST', 'GET'] : ['GET'])

      await page.goto(`${site.origin}/confirm?next=/security`)
      await signInAtProvider(page, { posted })
      await sees(page, 'Security')

      await lock(page)
      await signInAtProvider(page, { posted })
      await sees(page, 'Hello, Carol')
      await page.goto(`${site.origin}/activity`)
      const events = await page.locator('li b').allInnerTexts()
      expect(events).toEqual(['Unlocked', 'Locked', 'Identity confirmed', 'Signed in'])
    },
  )

  test('parallel requests refresh the provider’s token once', async () => {
    const page = await carolsPage(site)
    const grants = []
    site.otherSite.provider.on('grant.success', ({ oidc }) => grants.push(oidc.params.grant_type))
    const statuses = await page.evaluate(() =>
      Promise.all(
        [1, 2, 3, 4].map(
          async (n) => (await fetch(`/profile?${n}`, { redirect: 'manual' })).status,
        ),
      ),
    )
    expect(statuses).toEqual([200, 200, 200, 200])
    await page.getByRole('link', { name: 'Your profile' }).click()
    await sees(page, 'Profile')
    await says(page, 'Carol')
    expect(grants).toEqual(['refresh_token'])
  })

  test('a logout notice from the provider signs the user out', async () => {
    const page = await carolsPage(site)
    expect(await postLogout(site, { sub: 'carol' })).toBe(200)
    await page.reload()
    await sees(page, 'Sign in')
  })

  test('a passkey signs in and unlocks, until it is removed', async () => {
    const page = await securityPage(site)
    await addPasskey(page)
    await signOut(page)
    await press(page, 'Use a passkey')
    await says(page, 'You signed in by passkey')

    await lock(page)
    await press(page, 'Use a passkey')
    await sees(page, 'Hello, Bob')

    await page.goto(`${site.origin}/security`)
    await press(page, 'Remove')
    await says(page, 'The passkey was removed.')
    await signOut(page)
    await press(page, 'Use a passkey')
    await says(page, 'That passkey was not accepted.')
  })

  test('once an app is set up, a password takes a code', async () => {
    const elsewhere = await signedInClient(site)
    const page = await securityPage(site)
    await press(page, 'Set up an app')
    const code = authenticatorApp(site, await page.locator('code').innerText())
    await page.getByLabel('Code').fill(code())
    await press(page, 'Turn on')
    await says(page, 'Signing in takes a code')
    expect(await elsewhere.isSignedIn()).toBe(false)

    await signOut(page)
    await typePassword(page)
    await page.getByLabel('Code').fill('12345')
    await press(page, 'Continue')
    await says(page, 'Tries left: 4')
    await page.getByLabel('Code').fill(code(1))
    await press(page, 'Continue')
    await sees(page, 'Hello, Bob')
  })

  test('a link survives a mail scanner, opens in another browser, and works once', async () => {
    await askForLink(await visit(site, '/activity'), 'E-mail me a link')
    const link = await newestLink(site)
    for (const method of ['HEAD', 'GET']) expect((await fetch(link, { method })).url).toBe(link)

    const page = await open(await newDevice(), site.otherSite.settings.MAIL_URL)
    await page.getByRole('link').first().click()
    await says(page, BOB.email)
    await press(page, 'Continue')
    await sees(page, 'Activity')

    await page.goto(link)
    await says(page, 'That has expired, or was used.')
  })

  test('a reset changes the password, and ends the other sessions', async () => {
    const intruder = await signedInClient(site)
    expect(await intruder.isSignedIn()).toBe(true)
    const page = await visit(site)
    await askForLink(page, 'Forgot your password?')
    await page.goto(await newestLink(site))
    await page.getByLabel('New password').fill('a new, long password')
    await press(page, 'Save')
    await sees(page, 'Hello, Bob')

    expect(await intruder.isSignedIn()).toBe(false)
    expect(await client(site).submit('/login', BOB)).toMatch(/^\/login/)
    const renewed = { ...BOB, password: 'a new, long password' }
    expect(await client(site).submit('/login', renewed)).toBe('/')
  })

  test('devices have readable names, and the log hears when one is ended', async () => {
    const userAgent = 'Mozilla/5.0 (Windows NT 10.0; Win64; rv:140.0) Gecko/20100101 Firefox/140.0'
    const other = await open(await newDevice({ userAgent }), site.origin)
    await typePassword(other, { ...ANN, password: 'wrong' })
    await says(other, 'The address or the password is wrong.')
    await typePassword(other, ANN)
    await sees(other, 'Hello, Ann')

    const page = await securityPage(site, ANN)
    await rowsOf(page, 'Devices').filter({ hasText: 'Firefox on Windows' }).getByText('End').click()
    await says(page, 'That device is signed out.')
    await other.reload()
    await sees(other, 'Sign in')

    await page.goto(`${site.origin}/activity`)
    const events = await rowsOf(page, 'Recent security events').allInnerTexts()
    expect(events).toEqual([
      expect.stringMatching(/^Session ended\s+revoked/),
      expect.stringMatching(/^Signed in\s+Chrome on /),
      expect.stringMatching(/^Signed in\s+Firefox on Windows/),
      expect.stringMatching(/^Wrong password\s+Firefox on Windows/),
    ])
  })

  test('an administrator acts as another user, and stops', async () => {
    const page = await securityPage(site, ANN)
    await page.getByLabel('E-mail address').fill(BOB.email)
    await press(page, 'Act as this user')
    await sees(page, 'Hello, Bob')
    await press(page, 'Stop acting')
    await sees(page, 'Hello, Ann')
  })
}
