import { execFile } from 'node:child_process'
import { onTestFinished } from 'vitest'
import { openStore } from '../../../src/stores/connect/index.ts'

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
