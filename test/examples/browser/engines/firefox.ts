import { launch } from 'puppeteer-core'
import { onTestFinished } from 'vitest'
import { sandbox } from './sandbox.ts'

/** The system's own Firefox, over WebDriver BiDi. It never sends loopback requests to a proxy. */
export async function startFirefox(executablePath) {
  const { env, proxyPort } = await sandbox()
  const extraPrefsFirefox = {
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': proxyPort,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': proxyPort,
    'network.proxy.failover_direct': false,
    'network.proxy.allow_bypass': false,
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'app.update.disabledForTesting': true,
    'datareporting.policy.dataSubmissionEnabled': false,
    'datareporting.healthreport.uploadEnabled': false,
  }
  const browser = await launch({
    browser: 'firefox',
    executablePath,
    env,
    extraPrefsFirefox,
    timeout: 120_000,
  })
  onTestFinished(() => browser.close())

  return async function newTab() {
    const page = await browser.newPage()
    async function find(xpath) {
      await page.bringToFront()
      return page.locator(`xpath/${xpath}`)
    }
    return {
      goto: (url) => page.goto(url),
      run: (expression) => page.evaluate(expression),
      click: async (xpath) => (await find(xpath)).click(),
      type: async (xpath, text) => (await find(xpath)).fill(text),
    }
  }
}
