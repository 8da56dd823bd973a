import { cpSync, existsSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { OUTSIDE_ENV, runWith } from './npm.ts'
import { ROOT } from './runtimes.ts'
import { scratchFolder } from './scratch.ts'

const run = runWith(OUTSIDE_ENV)

/** Copies the files of a folder in the checkout, committed or not, but for those that git ignores. */
export async function copySources(source, destination) {
  const listed = await run(source, 'git', 'ls-files', '-coz', '--exclude-standard')
  for (const file of listed.split('\0')) {
    if (file && existsSync(join(source, file))) cpSync(join(source, file), join(destination, file))
  }
}

/** Gives the tarball's path. It packs a copy, as `npm pack` deletes the dist/ that other tests use. */
export async function packInto(destination) {
  const copy = scratchFolder()
  try {
    await copySources(ROOT, copy.path)
    symlinkSync(join(ROOT, 'node_modules'), join(copy.path, 'node_modules'))
    const printed = await run(copy.path, 'npm', 'pack', '--pack-destination', destination)
    return join(destination, printed.trim().split('\n').at(-1))
  } finally {
    copy.remove()
  }
}
