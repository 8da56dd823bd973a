// Starts programs on workerd, Deno, Bun and Node, all from npm, on loopback.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const bin = (name) => join(ROOT, 'node_modules/.bin', name)

/** Keeps the tools from calling home. */
export const QUIET_ENV = {
  ...process.env,
  NO_COLOR: '1',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
}

export const COMMANDS = {
  Node: [process.execPath],
  Deno: [bin('deno'), 'run', '--allow-all', '--no-lock'],
  Bun: [bin('bun'), '--no-install'],
}

/** Starts a server, and waits for it to print its address. */
export async function startServer([command, ...args], { env = {}, cwd = ROOT } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...QUIET_ENV, PORT: '0', ...env },
    detached: true,
  })
  const exited = once(child, 'exit')
  let output = ''
  const origin = await new Promise((resolve, reject) => {
    const listen = (chunk) => {
      output += chunk
      const [address] = /http:\/\/(?:127\.0\.0\.1|localhost):\d+(?=\D)/.exec(output) ?? []
      if (address) resolve(address)
    }
    child.stdout.on('data', listen)
    child.stderr.on('data', listen)
    exited.then(() => reject(new Error(`${command} ended:\n${output}`)), reject)
  })
  return {
    origin,
    output: () => output,
    async stop() {
      // Its own process group, as some of these commands are launchers for the real binary.
      if (child.exitCode === null && !child.signalCode) process.kill(-child.pid)
      await exited
    },
  }
}

/** One module for the web platform. A `node:` import anywhere in it fails the build. */
export async function bundle(entry, options = {}) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    absWorkingDir: ROOT,
    bundle: true,
    format: 'esm',
    platform: 'browser',
    conditions: ['workerd'],
    write: false,
    logLevel: 'silent',
    ...options,
  })
  return outputFiles[0].text
}

/** Runs a Worker on workerd, without nodejs_compat, with an empty D1 database as `DB`. */
export async function startWorker(script, options = {}) {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      script,
      modules: true,
      compatibilityDate: '2025-01-01',
      d1Databases: ['DB'],
      host: '127.0.0.1',
      port: 0,
      cf: false,
      ...options,
    }),
  )
  return { miniflare, origin: (await miniflare.ready).origin, stop: () => miniflare.dispose() }
}
