// WebKitGTK over plain WebDriver. Playwright drives only a WebKit that it has patched itself.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { onTestFinished, vi } from 'vitest'
import { freePort } from '../../../support/databases/server.ts'
import { sandbox } from './sandbox.ts'

/** Runs a program until the test ends, in a process group that takes its children with it. */
function run(program, args, env) {
  const child = spawn(program, args, { env, detached: true, stdio: ['ignore', 'pipe', 'ignore'] })
  const exited = once(child, 'exit')
  onTestFinished(async () => {
    if (child.exitCode === null && !child.signalCode) process.kill(-child.pid)
    await exited
  })
  return child
}

export async function startWebKit(driver, xvfb) {
  const { env, proxyPort } = await sandbox()
  const [display] = await once(
    run(xvfb, ['-displayfd', '1', '-nolisten', 'tcp'], env).stdout,
    'data',
  )
  const port = await freePort()
  run(driver, [`--port=${port}`, '--host=127.0.0.1'], { ...env, DISPLAY: `:${Number(display)}` })

  async function command(path, body = undefined) {
    const init = body && { method: 'POST', body: JSON.stringify(body) }
    const response = await fetch(`http://127.0.0.1:${port}${path}`, init)
    const { value } = await response.json()
    if (!response.ok) throw new Error(`${path}: ${value.error}. ${value.message}`)
    return value
  }

  await vi.waitFor(() => command('/status'), { timeout: 30_000 })
  const nowhere = `127.0.0.1:${proxyPort}`
  const proxy = {
    proxyType: 'manual',
    httpProxy: nowhere,
    sslProxy: nowhere,
    noProxy: ['127.0.0.1'],
  }
  const { sessionId } = await command('/session', {
    capabilities: { alwaysMatch: { proxy, timeouts: { implicit: 20_000 } } },
  })
  const session = `/session/${sessionId}`

  return async function newTab() {
    const { handle } = await command(`${session}/window/new`, { type: 'tab' })
    async function inTab(path, body) {
      await command(`${session}/window`, { handle })
      return command(session + path, body)
    }
    async function onElement(xpath, action, body = {}) {
      const [id] = Object.values(await inTab('/element', { using: 'xpath', value: xpath }))
      await inTab(`/element/${id}/${action}`, body)
    }
    return {
      goto: (url) => inTab('/url', { url }),
      run: (expression) => inTab('/execute/sync', { script: `return ${expression}`, args: [] }),
      click: (xpath) => onElement(xpath, 'click'),
      async type(xpath, text) {
        await onElement(xpath, 'clear')
        await onElement(xpath, 'value', { text })
      },
    }
  }
}
