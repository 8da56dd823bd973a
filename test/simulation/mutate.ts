import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { MUTATIONS, type Mutation } from './mutations.ts'
import { simulate } from './simulate.ts'

const ROOT = join(import.meta.dirname, '..', '..')
const COPIED = ['src', join('test', 'simulation')]
/** A mutant that lasts this many requests has survived. */
const PATIENCE = 150_000

/** The simulation, loaded from a copy of the source with the fault in it. */
async function loadMutant({ file, replace, by }: Mutation): Promise<typeof simulate> {
  const copy = await mkdtemp(join(tmpdir(), 'hakkefuin-mutant-'))
  try {
    for (const path of COPIED) await cp(join(ROOT, path), join(copy, path), { recursive: true })
    await writeFile(join(copy, 'package.json'), '{ "type": "module" }')
    const target = join(copy, 'src', file)
    const parts = (await readFile(target, 'utf8')).split(replace)
    if (parts.length !== 2) {
      throw new Error(`src/${file} has "${replace}" ${parts.length - 1} times; update mutations.ts`)
    }
    await writeFile(target, parts.join(by))
    const entry = pathToFileURL(join(copy, 'test', 'simulation', 'simulate.ts'))
    return (await import(entry.href)).simulate
  } finally {
    await rm(copy, { recursive: true, force: true })
  }
}

/** Says where the mutant broke its rule, or throws. Breaking another rule first does not count. */
async function hunt(mutation: Mutation): Promise<string> {
  const simulateMutant = await loadMutant(mutation)
  for (let seed = 1, spent = 0; spent < PATIENCE; seed++) {
    const { failure, requests } = await simulateMutant(seed, 1)
    spent += requests
    if (failure?.rule !== mutation.rule) continue
    const control = await simulate(seed, 1)
    if (control.failure) throw new Error(`seed ${seed} fails without the mutation too`)
    return `seed ${seed}, ${spent} requests`
  }
  throw new Error(`it survived ${PATIENCE} requests`)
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
if (chosen.length === 0) console.log(`No mutation matches "${words}".`)
else console.log(`\n${caught} of ${chosen.length} mutants caught.`)
if (caught === 0 || caught < chosen.length) process.exitCode = 1
