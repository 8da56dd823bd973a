import { PASSWORD } from '../app/site.ts'

export function press(page, name) {
  return page.getByRole('button', { name }).click()
}

/** Waits for the page with this heading. */
export function sees(page, name) {
  return page.getByRole('heading', { level: 1, name, exact: true }).waitFor()
}

export async function open(device, url) {
  const page = await device.newPage()
  await page.goto(url)
  return page
}

export async function submitSignIn(page, user = 'ann', password = PASSWORD) {
  await page.getByLabel('User name').fill(user)
  await page.getByLabel('Password').fill(password)
  await press(page, 'Sign in')
}

export async function signIn(device, origin, user = 'ann') {
  const page = await open(device, `${origin}/login`)
  await submitSignIn(page, user)
  await sees(page, `Hello, ${user}`)
  return page
}

export async function unlock(page, password = PASSWORD) {
  await page.getByLabel('Password').fill(password)
  await press(page, 'Unlock')
}
