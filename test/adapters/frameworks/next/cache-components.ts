// The example, with the files that docs/frameworks/next.md gives for `cacheComponents`.
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { press } from '../../../examples/browser/steps.ts'
import { saveFiles } from '../../../support/markdown.ts'
import { ROOT } from '../../../support/runtimes.ts'
import { running } from '../example.ts'
import { field, follow, isAt, lock, saveNote, shows, signedInPage, submitSignIn } from '../steps.ts'
import { ask, cookieHeaderOf, PAGE_LOAD, roundTrips } from './steps.ts'

// Inside the example, whose install it shares.
const FOLDER = '.cache-components'

export function cacheComponentsTests(example) {
  beforeAll(async () => {
    const folder = join(example.folder, FOLDER)
    saveFiles('docs/frameworks/next.md', folder)
    for (const entry of ['app', 'lib', 'proxy.ts', 'tsconfig.json']) {
      const source = join(ROOT, 'examples/frameworks/next', entry)
      cpSync(source, join(folder, entry), { recursive: true, force: false })
    }
    await example.run('npx', 'next', 'build', FOLDER)
  }, 600_000)
  const site = running(() => example.start({}, ['npm', 'start', '--', FOLDER]))

  test('a page costs one lookup and is private, and a stranger gets none of it', async () => {
    const cookie = await cookieHeaderOf(await signedInPage(site.origin))
    const get = async () => {
      const response = await ask(site, '/other', { ...PAGE_LOAD, cookie })
      expect(await response.text()).toContain('Another page for')
      expect(response.headers.get('cache-control')).toMatch(/private|no-store/)
    }
    await get()
    expect(await roundTrips(site, get)).toBe(1)

    const refused = await (await ask(site, '/other', PAGE_LOAD)).text()
    expect(refused).toContain('/login?next=%2Fother')
    expect(refused).not.toContain('Another page for')
  })

  async function pageWithDraft() {
    const page = await signedInPage(site.origin)
    await saveNote(page, 'Saved note')
    await follow(page, 'Other page', '/other')
    await shows(page, 'Another page for ann')
    await follow(page, 'Home', '/')
    await field(page, 'note').fill('A draft')
    // What the layout is for.
    expect(await page.locator('body').textContent()).toContain('Another page for ann')
    return page
  }

  const headings = (page) => page.locator('h1').allTextContents()

  test('a sign-out leaves nothing in the DOM for the next user', async () => {
    const page = await pageWithDraft()
    await press(page, 'Sign out')
    await isAt(page, '/login')
    await field(page, 'user').waitFor()
    expect(await headings(page)).toEqual([])
    await submitSignIn(page)
    await shows(page, 'Signed in as ann')
    expect(await field(page, 'note').inputValue()).toBe('')
  })

  test('nor does a lock', async () => {
    const page = await pageWithDraft()
    await lock(page)
    await page.getByRole('button', { name: 'Unlock' }).waitFor()
    expect(await headings(page)).toEqual([])
  })
}
