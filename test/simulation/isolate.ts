import { createRequire } from 'node:module'
import { join } from 'node:path'
import { compileFunction } from 'node:vm'
import type { Scheduler } from './scheduler.ts'

export type Library = typeof import('./library.ts')

// From where the command runs, as a mutant's copy of this file has no node_modules above it.
const esbuild: typeof import('esbuild') = createRequire(join(process.cwd(), 'x'))('esbuild')

const { outputFiles } = await esbuild.build({
  entryPoints: [join(import.meta.dirname, 'library.ts')],
  bundle: true,
  write: false,
  globalName: 'library',
})
const evaluate = compileFunction(
  `'use strict';${outputFiles[0]?.text}return library`,
  ['globalThis', 'crypto', 'setTimeout', 'clearTimeout'],
  { filename: 'simulated-library.js' },
)

/** A copy of the library that shares no module state and no global object, and runs in virtual time. */
export function loadIsolate({ crypto, setTimeout, clearTimeout }: Scheduler): Library {
  return evaluate({}, crypto, setTimeout, clearTimeout)
}
