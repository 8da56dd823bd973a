// What a person does on the pages that every framework example has.
import { createAgent } from '../../../src/testing/index.ts'
import { newDevice } from '../../examples/browser/fixture.ts'
import { press } from '../../examples/browser/steps.ts'

export const CREDENTIALS = { user: 'ann', password: 'demo-password' }

export const field = (page, name) => page.locator(`[name=${name}]`)
export const shows = (page, text) => page.getByText(text).first().waitFor()
export const isAt = (page, path) => page.waitForURL((url) => url.pathname === path)
export const flashOn = async (page) =>
  (await page.locator('[role=status]').allInnerTexts()).join('').trim()

/** Loads a page, and lets its scripts take over the forms. */
export async function load(page, url) {
  await page.goto(url, { waitUntil: 'networkidle' })
}

export async function follow(page, name, path) {
  await page.getByRole('link', { name }).hover()
  await page.getByRole('link', { name }).click()
  await isAt(page, path)
}

export async function submitSignIn(page, password = CREDENTIALS.password) {
  await field(page, 'user').fill(CREDENTIALS.user)
  await field(page, 'password').fill(password)
  await press(page, 'Sign in')
}

/** The home page, in a browser profile of its own. */
export async function signedInPage(origin, options) {
  const page = await (await newDevice(options)).newPage()
  await load(page, `${origin}/login`)
  await submitSignIn(page)
  await shows(page, 'Signed in as ann')
  return page
}

export async function saveNote(page, note) {
  await field(page, 'note').fill(note)
  await press(page, 'Save')
  await shows(page, note)
}

export async function lock(page) {
  await press(page, 'Lock')
  await isAt(page, '/lock')
}

export async function unlock(page, password = CREDENTIALS.password) {
  await field(page, 'password').fill(password)
  await press(page, 'Unlock')
}

/** An HTTP client that has signed in through a plain form at `/login`. */
export async function signedInClient(origin) {
  const agent = createAgent(fetch, { origin })
  const form = await (await agent.get('/login')).text()
  const [token] = /(?<=name="mhf_csrf_token" value=")[^"]+/.exec(form)
  const fields = { ...CREDENTIALS, mhf_csrf_token: token }
  const { status } = await agent.post('/login', { form: fields, headers: { origin } })
  if (status >= 400) throw new Error(`Signing in gave ${status}`)
  return agent
}
