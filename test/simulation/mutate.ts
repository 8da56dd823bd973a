import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { MUTATIONS, type Mutation } from './mutations.ts'
import { type Report, simulate } from './simulate.ts'

const ROOT = join(import.meta.dirname, '..', '..')
const COPIED = ['src', join('test', 'simulation')]
/** A mutant that lasts this many requests has survived. */
const PATIENCE = 100_000

/** Runs the simulation on a copy of the source, so that the work tree is never touched. */
async function simulateMutant(mutation: Mutation): Promise<Report> {
  const copy = await mkdtemp(join(tmpdir(), 'hakkefuin-mutant-'))
  try {
    for (const path of COPIED) await cp(join(ROOT, path), join(copy, path), { recursive: true })
    await writeFile(join(copy, 'package.json'), '{ "type": "module" }')
    await apply(mutation, join(copy, 'src', mutation.file))
    const entry = pathToFileURL(join(copy, 'test', 'simulation', 'simulate.ts'))
    const mutant = await import(entry.href)
    return await mutant.simulate(mutation.seed ?? 1, PATIENCE)
  } finally {
    await rm(copy, { recursive: true, force: true })
  }
}

async function apply({ file, replace, by }: Mutation, path: string): Promise<void> {
  const parts = (await readFile(path, 'utf8')).split(replace)
  if (parts.length !== 2) {
    throw new Error(`"${replace}" is in src/${file} ${parts.length - 1} times; update mutations.ts`)
  }
  await writeFile(path, parts.join(by))
}

/** Says where the mutant was caught, or throws. */
async function hunt(mutation: Mutation): Promise<string> {
  const { failure, requests } = await simulateMutant(mutation)
  if (!failure) throw new Error(`it survived ${requests} requests`)
  const { rule, seed, message } = failure
  if (rule !== mutation.rule)
    throw new Error(`it broke ${rule} instead, at seed ${seed}: ${message}`)
  const control = await simulate(seed, 1)
  if (control.failure) throw new Error(`seed ${seed} fails without the mutation too`)
  return `seed ${seed}, ${requests} requests`
}

const words = process.argv.slice(2).join(' ')
const chosen = MUTATIONS.filter(({ rule, fault }) => `${rule} ${fault}`.includes(words))
let caught = 0
for (const mutation of chosen) {
  const title = `${mutation.rule.padEnd(16)} ${mutation.fault}`
  try {
    console.log(`caught  ${title} (${await hunt(mutation)})`)
    caught++
  } catch (error) {
    console.log(`FAILED  ${title}: ${(error as Error).message}`)
  }
}
console.log(
  chosen.length > 0
    ? `\n${caught} of ${chosen.length} mutants caught`
    : `No mutation matches "${words}"`,
)
if (caught === 0 || caught < chosen.length) process.exitCode = 1
