import { open, press, sees, submitSignIn, unlock } from './steps.ts'

const OTHER_DEVICES = [
  'Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1',
  'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0',
]

/** Visits every page of the app, and calls `look(name, page)` on each. */
export async function tour(device, { origin, auth, world }, look) {
  const page = await open(device, origin)
  const stop = async (name, heading) => {
    await sees(page, heading)
    await page.waitForLoadState()
    if (await page.locator('#live').count()) await page.getByText('Live:').waitFor()
    await look(name, page)
  }

  for (const userAgent of OTHER_DEVICES) {
    const visitor = auth.open(new Request(origin, { headers: { 'user-agent': userAgent } }))
    await visitor.signIn('ann')
    if (userAgent.includes('Windows')) await visitor.lock()
  }

  await stop('sign-in', 'Sign in')
  await submitSignIn(page, 'ann', 'wrong')
  await page.getByRole('alert').waitFor()
  await stop('sign-in-failed', 'Sign in')
  await submitSignIn(page)
  await stop('account', 'Hello, ann')
  await page.goto(`${origin}/devices`)
  await stop('devices', 'Devices')

  world.down = true
  await page.reload()
  await stop('outage', 'Try again in a moment')
  world.down = false
  await page.goto(`${origin}/nowhere`)
  await stop('not-found', 'Page not found')
  await page.goto(origin)
  await page.locator('[action="/note"] [type=hidden]').evaluate((field) => field.remove())
  await press(page, 'Save note')
  await stop('refused', 'Request refused')

  await page.goto(origin)
  await press(page, 'Lock')
  await stop('lock', 'Locked')
  await unlock(page, 'wrong')
  await page.getByRole('alert').waitFor()
  await stop('lock-failed', 'Locked')
  await device.clearCookies({ name: 'clglc' })
  await page.goto(origin)
  await stop('locked-out', 'Locked')
  await press(page, 'Sign out')
  await stop('signed-out', 'Sign in')
}
