import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build as esbuild } from 'esbuild'
import { build as vite } from 'vite'
import { expect, test } from 'vitest'
import { ROOT } from '../../support/runtimes.ts'
import { scratch } from '../../support/scratch.ts'
import { execute } from './harness.ts'

const PROGRAM = `import { openStore } from 'hakkefuin/connect'
for (const dsn of ['postgres://127.0.0.1/app', 'mysql://127.0.0.1/app', 'http://127.0.0.1']) {
  console.log(await openStore({ dsn }).then(() => 'opened', (error) => error.code))
}`

const BUNDLERS = {
  esbuild: (root) =>
    esbuild({
      absWorkingDir: root,
      entryPoints: ['main.js'],
      outdir: 'out',
      bundle: true,
      platform: 'node',
      format: 'esm',
      external: ['pg'],
    }),
  Vite: (root) =>
    vite({
      root,
      logLevel: 'error',
      build: { ssr: 'main.js', outDir: 'out' },
      ssr: { noExternal: ['hakkefuin'] },
    }),
}

test.each(Object.keys(BUNDLERS))('%s bundles it with pg as the only driver', async (bundler) => {
  const root = scratch()
  const installed = join(root, 'node_modules/hakkefuin')
  mkdirSync(installed, { recursive: true })
  for (const name of ['dist', 'package.json']) {
    cpSync(join(ROOT, name), join(installed, name), { recursive: true })
  }
  symlinkSync(join(ROOT, 'node_modules/pg'), join(root, 'node_modules/pg'))
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(root, 'main.js'), PROGRAM)

  await BUNDLERS[bundler](root)
  expect(await execute([process.execPath, 'out/main.js'], root)).toEqual({
    code: 0,
    out: 'opened\nmissing_driver\nmissing_driver\n',
    err: '',
  })
})

test('each driver is imported by a literal name, which a bundler or a tracer can follow', () => {
  const built = readFileSync(join(ROOT, 'dist/stores/connect/load.js'), 'utf8')
  const starts = built.match(/(?<=await import\().{31}/g)
  expect(new Set(starts)).toEqual(new Set(["/* turbopackOptional: true */ '"]))
})
