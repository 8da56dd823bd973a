import { writeFileSync } from 'node:fs'
import { beforeEach, onTestFinished } from 'vitest'
import { run } from '../../src/cli/run.ts'
import { scratch } from '../support/scratch.ts'

export async function cli(args, env = {}, interactive = false) {
  const printed = { out: '', err: '' }
  const to = (stream) => (text) => {
    printed[stream] += text
  }
  const code = await run(args, { env, out: to('out'), err: to('err'), interactive })
  return { code, ...printed }
}

/** Runs each test in a new folder, away from any .env that names a real database. */
export function useEmptyFolder() {
  beforeEach(() => {
    const before = process.cwd()
    process.chdir(scratch())
    onTestFinished(() => process.chdir(before))
  })
}

export function save(files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(name, text)
}
