import { execFile } from 'node:child_process'
import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { openStore } from '../../src/connect/index.ts'

export const ROOT = join(import.meta.dirname, '../..')

/** How each runtime runs a script. */
export const RUNTIMES = {
  Node: [process.execPath],
  Deno: [join(ROOT, 'node_modules/.bin/deno'), 'run', '--allow-all', '--no-lock'],
  Bun: [join(ROOT, 'node_modules/.bin/bun'), '--no-install'],
}

/** An empty directory that goes when the test ends. */
export function scratch() {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'hakkefuin-scratch-')))
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }))
  return directory
}

/** A store that is closed when the test ends. */
export async function opened(options) {
  const store = await openStore(options)
  onTestFinished(store.close)
  return store
}

/** Runs a program to its end, away from any database that the environment names. */
export function execute([program, ...args], cwd, env = {}) {
  const { PATH, HOME } = process.env
  const quiet = { NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' }
  const options = { cwd, env: { PATH, HOME, ...quiet, ...env }, timeout: 50_000 }
  return new Promise((resolve) => {
    execFile(program, args, options, (error, out, err) =>
      resolve({ code: error ? error.code : 0, out, err }),
    )
  })
}
