// `npm run screenshots [folder]`: every page of the app, and the picture in the README.
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { startSite } from '../app/site.ts'
import { chromiumPath, HOW_TO_GET_CHROMIUM, launchChromium, PHONE } from './chromium.ts'
import { tour } from './tour.ts'

const README_PICTURE = fileURLToPath(
  new URL('../../../docs/images/screenshot.png', import.meta.url),
)
const DESKTOP = { viewport: { width: 860, height: 600 } }
const SCREENS = { desktop: DESKTOP, phone: PHONE, dark: { ...DESKTOP, colorScheme: 'dark' } }

if (!chromiumPath) {
  console.error(`Chromium was not found: ${HOW_TO_GET_CHROMIUM}`)
  process.exit(1)
}

const folder = resolve(process.argv[2] ?? '.data/screenshots')
const browser = await launchChromium()
const pictures = {}

for (const [screen, options] of Object.entries(SCREENS)) {
  const site = await startSite()
  const device = await browser.newContext(options)
  await tour(device, site, async (name, page) => {
    const path = join(folder, `${screen}-${name}.png`)
    pictures[`${screen}-${name}`] = await page.screenshot({ path, fullPage: true })
  })
  await device.close()
  site.close()
}

const source = (name) => `data:image/png;base64,${pictures[name].toString('base64')}`
const collage = await browser.newPage({ viewport: { width: 1200, height: 600 } })
await collage.setContent(`<style>
    body { display: flex; gap: 20px; margin: 0; height: 600px; justify-content: center; align-items: center }
    img { height: 580px; border: 1px solid #c9cedd; border-radius: 14px; object-fit: none }
  </style>
  <img src="${source('desktop-devices')}" style="object-position: top">
  <img src="${source('phone-lock')}" style="object-fit: contain">`)
await collage.screenshot({ path: README_PICTURE, omitBackground: true })
await browser.close()
console.log(`Wrote ${Object.keys(pictures).length} pictures to ${folder}, and ${README_PICTURE}`)
