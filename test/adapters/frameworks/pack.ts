// Packs the library once for all the examples.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { OUTSIDE_ENV, runWith } from '../../support/npm.ts'
import { packInto } from '../../support/pack.ts'
import { scratchFolder } from '../../support/scratch.ts'

const run = runWith(OUTSIDE_ENV)

export default async function pack({ provide }) {
  const { path, remove } = scratchFolder()
  await run(path, 'tar', '-xzf', await packInto(path))

  // npm prepares a folder before it installs it, and this one has no sources to build.
  const manifest = join(path, 'package/package.json')
  const { scripts: _, ...rest } = JSON.parse(readFileSync(manifest, 'utf8'))
  writeFileSync(manifest, JSON.stringify(rest, null, 2))

  provide('packed', join(path, 'package'))
  return remove
}
