import { chromium } from 'playwright-core'
import { findProgram } from '../../support/programs.ts'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']
const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
]

const DISABLED_FEATURES = [
  // Each new profile would load two pages for an address bar that nobody sees, and start a spare
  // process. That is half the cost of a short test.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'SpareRendererForSitePerProcess',
  // Playwright disables these itself, but Chromium reads only the last list that it is given.
  'AimEnabled',
  'AvoidCorsURLLoaderRestartOnRedirect',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PaintHolding',
  'PreconnectToSearch',
  'ThirdPartyStoragePartitioning',
]

export const HOW_TO_GET_CHROMIUM = 'apt-get install chromium, or set CHROMIUM_PATH to a Chrome'
export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true }

export const chromiumPath = process.env.CHROMIUM_PATH || findProgram(NAMES)

export function launchChromium() {
  const args = [...OFFLINE_FLAGS, `--disable-features=${DISABLED_FEATURES}`]
  return chromium.launch({ executablePath: chromiumPath, args })
}
