import { expect, onTestFinished, test } from 'vitest'
import { skipUnless } from '../../support/skip.ts'
import { PASSWORD, startSite } from '../app/site.ts'
import { eventually } from './fixture.ts'

/** Longer than other tests get, as it includes starting the browser. */
const timeout = 240_000

const press = (tab, label) => tab.click(`//button[normalize-space()="${label}"]`)
const fill = (tab, name, text) => tab.type(`//*[@name="${name}"]`, text)
const shows = (tab, text) =>
  eventually(() =>
    tab.run(`document.readyState === 'complete' ? document.body.innerText : ''`),
  ).toContain(text)

async function signIn(tab, user, password = PASSWORD) {
  await fill(tab, 'user', user)
  await fill(tab, 'password', password)
  await press(tab, 'Sign in')
}

async function unlock(tab, password = PASSWORD) {
  await fill(tab, 'password', password)
  await press(tab, 'Unlock')
}

export function testMainFlow({ name, found, howToGetIt, start }) {
  const skip = skipUnless(found, name, howToGetIt)

  test(`the login manager's main flow, in two tabs of ${name}`, { skip, timeout }, async () => {
    const { origin, auth, close } = await startSite()
    onTestFinished(close)
    const newTab = await start()

    const first = await newTab()
    await first.goto(origin)
    await signIn(first, 'ann', 'wrong')
    await shows(first, 'The user name or the password is wrong.')
    await signIn(first, 'ann')
    await shows(first, 'Welcome back, ann.')
    await shows(first, 'Live: signed in on 1 device')
    expect(await first.run('document.cookie')).toBe('')

    await press(first, 'Rotate cookie and token')
    await shows(first, 'a new cookie')
    await fill(first, 'note', 'Buy milk')
    await press(first, 'Save note')
    await shows(first, 'Your note is saved.')

    await auth.open(new Request(origin)).signIn('ann')
    const second = await newTab()
    await second.goto(`${origin}/devices`)
    await second.click('//button[contains(., "End session")]')
    await shows(second, 'That device is signed out.')
    expect(await auth.sessions.list('ann')).toHaveLength(1)

    await press(first, 'Lock')
    for (const tab of [first, second]) await shows(tab, 'Enter your password to carry on.')
    await unlock(first, 'wrong')
    await shows(first, 'Wrong password. 4 tries left.')
    await unlock(first)
    await shows(first, 'Hello, ann')
    expect(await first.run(`document.querySelector('#note').value`)).toBe('Buy milk')
    await shows(second, 'Everywhere that ann is signed in.')

    // A post of the client's own, which has to fetch its token first.
    await first.run(
      `void import('/hakkefuin/clients/browser/index.js').then((module) => module.createClient().lock())`,
    )
    for (const tab of [first, second]) await shows(tab, 'Enter your password to carry on.')
    await unlock(second)
    await shows(second, 'Everywhere that ann is signed in.')
    await shows(first, 'Hello, ann')

    await press(second, 'Sign out')
    for (const tab of [second, first]) await shows(tab, 'Remember me')
    expect(await auth.sessions.list('ann')).toEqual([])

    await signIn(first, 'bob')
    await shows(first, 'Hello, bob')
    expect(await first.run(`document.querySelector('#note').value`)).toBe('')
    await shows(second, 'Hello, bob')
  })
}
