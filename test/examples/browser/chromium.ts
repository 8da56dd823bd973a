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

export const HOW_TO_GET_CHROMIUM = 'apt-get install chromium, or set CHROMIUM_PATH to a Chrome'
export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true }

export const chromiumPath = process.env.CHROMIUM_PATH || findProgram(NAMES)

export function launchChromium() {
  return chromium.launch({ executablePath: chromiumPath, args: OFFLINE_FLAGS })
}
