import { once } from 'node:events'
import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { availableParallelism, tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { isMainThread, parentPort, Worker } from 'node:worker_threads'
import { MUTATIONS, type Mutation } from './mutations.ts'
import { QUICK_RUN, simulate } from './simulate.ts'

const ROOT = join(import.meta.dirname, '..', '..')
const COPIED = ['src', join('test', 'simulation')]
/** A mutant that lasts this many requests has survived. */
const PATIENCE = 150_000
/** Seeds whose worlds have passed without a mutation. */
const sound = new Set<number>()

function mutated(source: string, { file, replace, within, by }: Mutation): string {
  const start = within ? source.indexOf(within) : 0
  const pattern = new RegExp(replace.replace(/[^\w\s]/g, '\\$&').replace(/\s+/g, '\\s+'), 'g')
  const matches =
    start < 0 ? [] : [...source.matchAll(pattern)].filter(({ index }) => index >= start)
  const [match] = matches
  if (!match || (matches.length > 1 && !within)) {
    throw new Error(`src/${file} has "${replace}" ${matches.length} times; update mutations.ts`)
  }
  return source.slice(0, match.index) + by + source.slice(match.index + match[0].length)
}

/** The simulation, loaded from a copy of the source with the fault in it. */
async function loadMutant(mutation: Mutation): Promise<typeof simulate> {
  const copy = await mkdtemp(join(tmpdir(), 'hakkefuin-mutant-'))
  try {
    for (const path of COPIED) await cp(join(ROOT, path), join(copy, path), { recursive: true })
    await writeFile(join(copy, 'package.json'), '{ "type": "module" }')
    const target = join(copy, 'src', mutation.file)
    await writeFile(target, mutated(await readFile(target, 'utf8'), mutation))
    const entry = pathToFileURL(join(copy, 'test', 'simulation', 'simulate.ts'))
    return (await import(entry.href)).simulate
  } finally {
    await rm(copy, { recursive: true, force: true })
  }
}

/** Says where the mutant broke its rule, or throws. Breaking another rule first does not count. */
async function hunt(mutation: Mutation): Promise<string> {
  const simulateMutant = await loadMutant(mutation)
  const patience = mutation.quick ? QUICK_RUN : PATIENCE
  for (let seed = 1, spent = 0; spent < patience; seed++) {
    const { failure, requests } = await simulateMutant(seed, 1)
    spent += requests
    if (failure?.rule !== mutation.rule) continue
    if (!sound.has(seed) && (await simulate(seed, 1)).failure) {
      throw new Error(`seed ${seed} fails without the mutation too`)
    }
    sound.add(seed)
    return `seed ${seed}, ${spent} requests`
  }
  throw new Error(`it survived ${patience} requests`)
}

async function judge(mutation: Mutation): Promise<{ caught: boolean; line: string }> {
  const title = `${mutation.rule.padEnd(16)} ${mutation.fault}`
  try {
    return { caught: true, line: `caught  ${title} (${await hunt(mutation)})` }
  } catch (error) {
    return { caught: false, line: `FAILED  ${title}: ${(error as Error).message}` }
  }
}

/** Hands mutations to a thread of its own until none is waiting, and counts those caught. */
async function judgeInThread(waiting: Mutation[]): Promise<number> {
  const thread = new Worker(import.meta.filename)
  let caught = 0
  for (let mutation = waiting.shift(); mutation; mutation = waiting.shift()) {
    thread.postMessage(mutation)
    const [verdict] = await once(thread, 'message')
    console.log(verdict.line)
    if (verdict.caught) caught++
  }
  await thread.terminate()
  return caught
}

async function main(words: string): Promise<boolean> {
  const chosen = MUTATIONS.filter(({ rule, fault }) => `${rule} ${fault}`.includes(words))
  const waiting = [...chosen]
  const length = Math.min(chosen.length, availableParallelism())
  const counts = await Promise.all(Array.from({ length }, () => judgeInThread(waiting)))
  const caught = counts.reduce((sum, count) => sum + count, 0)
  if (chosen.length === 0) console.log(`No mutation matches "${words}".`)
  else console.log(`\n${caught} of ${chosen.length} mutants caught.`)
  return caught > 0 && caught === chosen.length
}

if (isMainThread) process.exitCode = (await main(process.argv.slice(2).join(' '))) ? 0 : 1
else parentPort?.on('message', async (mutation) => parentPort?.postMessage(await judge(mutation)))
