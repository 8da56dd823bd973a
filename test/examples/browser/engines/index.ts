import { findProgram } from '../../../support/programs.ts'
import { chromiumPath, HOW_TO_GET_CHROMIUM } from '../chromium.ts'
import { startChromium } from './chromium.ts'
import { startFirefox } from './firefox.ts'
import { startWebKit } from './webkit.ts'

const firefox = process.env.FIREFOX_PATH || findProgram(['firefox-esr', 'firefox'])
const webKitDriver = findProgram(['WebKitWebDriver'])
const xvfb = findProgram(['Xvfb'])

// `start()` runs a browser until the test ends, and gives a function that opens a tab. A tab has
// `goto(url)`, `run(expression)`, `click(xpath)` and `type(xpath, text)`.

export const CHROMIUM = {
  name: 'Chromium',
  found: chromiumPath,
  howToGetIt: HOW_TO_GET_CHROMIUM,
  start: startChromium,
}

export const FIREFOX = {
  name: 'Firefox',
  found: firefox,
  howToGetIt: 'apt-get install firefox-esr, or set FIREFOX_PATH',
  start: () => startFirefox(firefox),
}

export const WEBKIT = {
  name: 'WebKit',
  found: webKitDriver && xvfb,
  howToGetIt: 'apt-get install webkit2gtk-driver xvfb',
  start: () => startWebKit(webKitDriver, xvfb),
}
