// What a person does on the pages of the overlay.
import { newDevice } from '../../../examples/browser/fixture.ts'
import { press } from '../../../examples/browser/steps.ts'
import { CREDENTIALS, field, load, shows } from '../steps.ts'

export const NO_SCRIPT = { javaScriptEnabled: false }
export const SCRIPTING = [
  ['with', {}],
  ['without', NO_SCRIPT],
]
/** As Chromium asks for a page. */
export const PAGE_LOAD = { 'sec-fetch-dest': 'document', accept: 'text/html' }
export const SKIPS_PROXY = { 'next-router-prefetch': '1' }

/** Signs in without a browser, which is much quicker, and gives the headers for further requests. */
export async function credentialsOfAnn(site) {
  const hiddenFields = async (path, headers) => {
    const html = await (await ask(site, path, headers)).text()
    const inputs = html.matchAll(/type="hidden" name="([^"]+)"(?: value="([^"]*)")?/g)
    return Object.fromEntries([...inputs].map(([, name, value = '']) => [name, value]))
  }
  const body = new FormData()
  const fields = { ...(await hiddenFields('/login')), ...CREDENTIALS }
  for (const [name, value] of Object.entries(fields)) body.set(name, value)
  const ours = { origin: site.origin, 'sec-fetch-site': 'same-origin' }
  const response = await ask(site, '/login', ours, { method: 'POST', body })
  const { clg, _mhf } = cookiesSetBy(response)
  const cookie = `clg=${clg}; _mhf=${_mhf}`
  const { mhf_csrf_token } = await hiddenFields('/login', { cookie, ...SKIPS_PROXY })
  return { cookie, 'x-csrf-token': mhf_csrf_token }
}

/** A signed-in browser at `path`. */
export async function pageOfAnn(site, path, options) {
  const { cookie } = await credentialsOfAnn(site)
  const device = await newDevice(options)
  const pairs = cookie.split('; ').map((pair) => pair.split('='))
  await device.addCookies(pairs.map(([name, value]) => ({ name, value, url: site.origin })))
  const page = await device.newPage()
  await load(page, site.origin + path)
  return page
}

export async function signedOutPage(url, options) {
  const page = await (await newDevice(options)).newPage()
  await load(page, url)
  return page
}

/** Runs the steps of app/trap/actions.ts in one Server Action, and gives its response. */
export async function act(page, steps) {
  await field(page, 'steps').fill(steps)
  return post(page, 'Act')
}

export async function post(page, button) {
  const answer = page.waitForResponse((response) => response.request().method() === 'POST')
  await press(page, button)
  return answer
}

/** As in a tab that was left open across a sign-out. React would put a changed value back. */
export function spoilToken(page) {
  return field(page, 'mhf_csrf_token').evaluate((input) => {
    input.form.append(Object.assign(input.cloneNode(), { value: 'wrong' }))
    input.name = ''
  })
}

export const verdictIs = (page, verdict) => shows(page, `Verdict: ${verdict}`)

export async function cookieOf(page, name) {
  return (await page.context().cookies()).find((cookie) => cookie.name === name)?.value
}

export async function cookieHeaderOf(page) {
  return (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join('; ')
}

export function ask(site, path, headers, init) {
  return fetch(site.origin + path, { redirect: 'manual', headers, ...init })
}

export function cookiesSetBy(response) {
  return Object.fromEntries(
    response.headers.getSetCookie().map((line) => /^([^=]+)=([^;]*)/.exec(line).slice(1)),
  )
}

export async function roundTrips({ database }, work) {
  const before = database.roundTrips
  await work()
  return database.roundTrips - before
}

export async function duringOutage({ database }, work) {
  database.down = true
  try {
    return await work()
  } finally {
    database.down = false
  }
}

/** Stops an action on its way out of the browser, so that a test can send it by hand. */
export async function heldAction(page, steps) {
  const held = page.waitForRequest((request) => request.method() === 'POST')
  await page.route('**/trap', () => {}, { times: 1 })
  await field(page, 'steps').fill(steps)
  await press(page, 'Act')
  const request = await held
  const headers = {
    ...request.headers(),
    cookie: await cookieHeaderOf(page),
    origin: new URL(page.url()).origin,
    'sec-fetch-site': 'same-origin',
    'sec-fetch-dest': 'empty',
  }
  return { method: 'POST', headers, body: request.postDataBuffer() }
}
