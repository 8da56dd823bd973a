import { fileURLToPath } from 'node:url'
import { buildSync } from 'esbuild'

/** The client as a bundler would ship it. */
export const bundle = buildSync({
  entryPoints: [fileURLToPath(new URL('../../../src/clients/browser/index.ts', import.meta.url))],
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  write: false,
}).outputFiles[0].text
