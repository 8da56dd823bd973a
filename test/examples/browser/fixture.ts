import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest'
import { skipUnless } from '../../support/skip.ts'
import { chromiumPath, HOW_TO_GET_CHROMIUM, launchChromium } from './chromium.ts'

const PATIENCE_MS = 20_000

let browser

/** A `describe` with Chromium running. */
export function inBrowser(name, tests) {
  describe.skipIf(skipUnless(chromiumPath, 'Chromium', HOW_TO_GET_CHROMIUM))(name, () => {
    beforeAll(async () => {
      browser = await launchChromium()
    })
    afterAll(() => browser?.close())
    tests()
  })
}

/** A browser profile with cookies of its own. An uncaught error or a CSP breach fails the test. */
export async function newDevice(options = {}) {
  const device = await browser.newContext(options)
  device.setDefaultTimeout(PATIENCE_MS)
  const faults = []
  device.on('weberror', (fault) => faults.push(fault.error().message))
  device.on('console', (message) => {
    if (/Content Security Policy/i.test(message.text())) faults.push(message.text())
  })
  onTestFinished(async () => {
    await device.close()
    expect(faults).toEqual([])
  })
  return device
}

export function eventually(read) {
  return expect.poll(read, { timeout: PATIENCE_MS })
}
