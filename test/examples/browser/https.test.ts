import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { selfSign, skipOpenssl } from '../../support/certificate.ts'
import { scratch } from '../../support/scratch.ts'
import { startSite } from '../app/site.ts'
import { inBrowser, newDevice } from './fixture.ts'
import { press, sees, signIn, unlock } from './steps.ts'

inBrowser('the login manager over HTTPS', () => {
  test.skipIf(skipOpenssl())('sets, reads and clears __Host- cookies, and no others', async () => {
    const { certificate, key } = selfSign(scratch(), 'localhost')
    const site = await startSite({
      tls: { key: readFileSync(key), cert: readFileSync(certificate) },
    })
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
