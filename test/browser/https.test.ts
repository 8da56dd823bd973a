import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { startSite } from '../app/site.ts'
import { findProgram } from '../support/programs.ts'
import { skipUnless } from '../support/skip.ts'
import { inBrowser, newDevice } from './fixture.ts'
import { press, sees, signIn, unlock } from './steps.ts'

function selfSigned() {
  const cwd = mkdtempSync(join(tmpdir(), 'hakkefuin-tls-'))
  onTestFinished(() => rmSync(cwd, { recursive: true }))
  const command = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -keyout key -out cert'
  execFileSync('openssl', command.split(' '), { cwd, stdio: 'pipe' })
  return { key: readFileSync(join(cwd, 'key')), cert: readFileSync(join(cwd, 'cert')) }
}

inBrowser('the login manager over HTTPS', () => {
  const noOpenssl = skipUnless(findProgram(['openssl']), 'OpenSSL', 'apt-get install openssl')

  test.skipIf(noOpenssl)('sets, reads and clears __Host- cookies, and no others', async () => {
    const site = await startSite({ tls: selfSigned() })
    onTestFinished(site.close)
    const device = await newDevice({ ignoreHTTPSErrors: true })
    const names = async () => (await device.cookies()).map(({ name }) => name).sort()

    const page = await signIn(device, site.origin)
    await page.getByText('Live:').waitFor()
    await press(page, 'Lock')
    await sees(page, 'Locked')
    expect(await names()).toEqual(['__Host-_mhf', '__Host-clg', '__Host-clglc'])
    for (const cookie of await device.cookies()) {
      expect(cookie).toMatchObject({ secure: true, httpOnly: true, sameSite: 'Lax', path: '/' })
    }
    await unlock(page)
    await sees(page, 'Hello, ann')
    expect(await names()).toEqual(['__Host-_mhf', '__Host-clg'])

    const unprefixed = await newDevice({ ignoreHTTPSErrors: true })
    const copies = (await device.cookies()).map((c) => ({
      ...c,
      name: c.name.replace('__Host-', ''),
    }))
    await unprefixed.addCookies(copies)
    expect((await unprefixed.request.get(`${site.origin}/me`)).status()).toBe(401)

    await press(page, 'Sign out')
    await page.getByText('You have signed out.').waitFor()
    expect(await names()).toEqual([])
  })
})
