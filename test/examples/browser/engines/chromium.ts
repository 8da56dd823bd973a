import { onTestFinished } from 'vitest'
import { launchChromium } from '../chromium.ts'

export async function startChromium() {
  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const context = await browser.newContext()
  return async function newTab() {
    const page = await context.newPage()
    return {
      goto: (url) => page.goto(url),
      run: (expression) => page.evaluate(expression),
      click: (xpath) => page.click(xpath),
      type: (xpath, text) => page.fill(xpath, text),
    }
  }
}
