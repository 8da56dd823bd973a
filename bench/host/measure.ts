import { join } from 'node:path'
import type { HeapJob } from '../isolate/heap.ts'
import type { ColdJob, Crowd, Crowds, PrepareJob, RequestsJob } from '../isolate/jobs.ts'
import type { RowsJob } from '../isolate/rows.ts'
import type { Options } from '../options.ts'
import {
  BROWSERS,
  type ByScenario,
  type Figure,
  type HeapGrowth,
  median,
  type Name,
  type Outcomes,
  orderOf,
  type Results,
  type Runtime,
  runsIn,
  type Scenario,
  type StoreName,
} from '../plan.ts'
import type { Program } from './bundle.ts'
import type { Launcher } from './launch.ts'
import { inTempDir, onStage, type Stage } from './stage.ts'

export interface Run extends Options {
  launcher(program: Program): Promise<Launcher>
}

const ROUNDS = { embedded: 40, sqlite: 40, sqld: 20, delayed: 15, workerd: 15, cold: 9, rows: 200 }
const BUILT_IN_NAMES: readonly Name[] = ['bare', 'hakkefuin', 'lucia']
const MAIN_NAMES: readonly Name[] = ['bare', 'hakkefuin', 'lucia', 'betterAuth']

function namesFor({ names }: Run, runtime: Runtime, store: StoreName): Name[] {
  if (store === 'sqlite') return names.filter((name) => BUILT_IN_NAMES.includes(name))
  // Behind the delay, the variants would take a minute to repeat what they show on Node.
  const mainOnly = store === 'delayed' && runtime !== 'node'
  const kept = runtime === 'workerd' ? [...MAIN_NAMES, ...BROWSERS] : MAIN_NAMES
  return mainOnly ? names.filter((name) => kept.includes(name)) : names
}

/** Signs browsers in, in a process of its own: the one that is measured has not met them. */
function prepare(
  launch: Launcher,
  { directUrl, dir }: Stage,
  scenarios: Scenario[] = [],
  rounds = 0,
): Promise<Crowds> {
  return launch({ kind: 'prepare', url: directUrl, scenarios, rounds } satisfies PrepareJob, dir)
}

export async function measureRequests(
  run: Run,
  runtime: Runtime,
  store: StoreName,
): Promise<ByScenario> {
  const hasBrowsers = store === 'embedded' || (store === 'delayed' && runtime === 'workerd')
  const scenarios = run.scenarios.filter((scenario) => hasBrowsers || runsIn(scenario, 'bare'))
  const names = namesFor(run, runtime, store)
  const coarse = runtime === 'workerd'
  const rounds = run.rounds ?? ROUNDS[coarse ? runtime : store]
  const launch = await run.launcher({ runtime, file: 'jobs', names })
  return onStage(runtime, store, async (stage) => {
    const job: RequestsJob = {
      kind: 'requests',
      url: stage.url,
      crowds: await prepare(launch, stage, scenarios, rounds),
      scenarios,
      rounds,
      coarse,
    }
    return launch(job, stage.dir)
  })
}

/** A new process for every sample, with a bundle that holds one contender alone. */
export async function measureCold(run: Run, runtime: Runtime): Promise<Outcomes> {
  const names = run.names.filter((name) => MAIN_NAMES.includes(name))
  return onStage(runtime, 'delayed', async (stage) => {
    const outcomes: Outcomes = {}
    const lanes: { name: Name; launch: Launcher; job: ColdJob; figures: Figure[] }[] = []
    for (const name of names) {
      const launch = await run.launcher({ runtime, file: 'jobs', names: [name] })
      const crowd = (await prepare(launch, stage))[name] as Crowd
      if ('failure' in crowd) outcomes[name] = crowd
      else {
        const job = { kind: 'cold', url: stage.url, browser: crowd.regulars[0] } as ColdJob
        lanes.push({ name, launch, job, figures: [] })
      }
    }
    for (let round = 0; round < (run.rounds ?? ROUNDS.cold); round++) {
      for (const { launch, job, figures } of orderOf(lanes, round)) {
        figures.push(await launch(job, stage.dir))
      }
    }
    for (const { name, figures } of lanes) {
      outcomes[name] = {
        micros: median(figures.map(({ micros }) => micros)),
        queries: figures.reduce((sum, { queries }) => sum + queries, 0) / figures.length,
      }
    }
    return outcomes
  })
}

export async function measureRows(run: Run): Promise<NonNullable<Results['rows']>> {
  const counts = { few: Math.round(run.scale / 10), many: run.scale }
  const launch = await run.launcher({ runtime: 'node', file: 'rows', names: [] })
  return inTempDir(async (dir) => {
    const table = (rows: number): RowsJob['tables']['few'] => ({
      url: `file:${join(dir, `${rows}.db`)}`,
      rows,
    })
    const job: RowsJob = {
      tables: { few: table(counts.few), many: table(counts.many) },
      rounds: run.rounds ?? ROUNDS.rows,
    }
    return { counts, outcomes: await launch(job, dir) }
  })
}

export async function measureHeap(run: Run): Promise<NonNullable<Results['heap']>> {
  const cookies = run.scale
  const launch = await run.launcher({ runtime: 'node', file: 'heap', names: [] })
  return inTempDir(async (dir) => {
    const growth = (cached: boolean): Promise<HeapGrowth> =>
      launch({ cookies, cached } satisfies HeapJob, dir)
    // Nothing is timed here, so the two can share the machine.
    const [plain, cached] = await Promise.all([growth(false), growth(true)])
    return { cookies, plain, cached }
  })
}
