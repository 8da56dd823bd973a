import type { D1Database } from '@cloudflare/workers-types'
import {
  type App,
  type Contender,
  type ContenderFactory,
  type Database,
  USERS,
} from '../contenders/contender.ts'
import {
  type ByScenario,
  type Figure,
  type Name,
  PAGES_PER_CACHE,
  runsIn,
  type Scenario,
  STRANGE,
} from '../plan.ts'
import {
  anonymousVisit,
  arrive,
  type Browser,
  cycle,
  type Errand,
  forgedVisit,
  send,
  signInVisit,
  verify,
  visit,
  without,
} from './browser.ts'
import { connect, openBuiltIn } from './connect.ts'
import { counted, tally } from './database.ts'
import { breathe, type Entrant, type Pace, race, reasonOf, warmUpRounds } from './race.ts'

type Strangers = Partial<Record<Scenario, Browser[]>>

/** Browsers that signed in at another isolate, or the reason why none could. */
export type Crowd = { regulars: Browser[]; strangers: Strangers } | { failure: string }
export type Crowds = Partial<Record<Name, Crowd>>

/** Where the database is. A `sqlite:` URL names a file for node:sqlite, and none the Worker's D1 binding. */
interface Place {
  url: string | undefined
}

export interface PrepareJob extends Place {
  kind: 'prepare'
  /** What to make strangers for. */
  scenarios: Scenario[]
  rounds: number
}

export interface RequestsJob extends Place, Pace {
  kind: 'requests'
  scenarios: Scenario[]
  crowds: Crowds
}

export interface ColdJob extends Place {
  kind: 'cold'
  browser: Browser
}

type Factories = [Name, ContenderFactory][]

const MINTING_MS = 800
const MAX_STRANGERS = 20_000
const WARM_UP_MS = 700
const WARM_UP_REQUESTS = 5000
/** For the compiling and collecting that a runtime's start leaves in the background. */
const SETTLING_MS = 150

/** The entry of a bundle that holds these contenders. */
export async function work(
  job: PrepareJob | RequestsJob | ColdJob,
  d1: D1Database,
  contenders: Partial<Record<Name, ContenderFactory>>,
): Promise<Crowds | ByScenario | Figure> {
  const database = counted(await open(job, d1))
  const factories = Object.entries(contenders) as Factories
  if (job.kind === 'prepare') return prepare(job, database, factories)
  if (job.kind === 'requests') return measure(job, database, factories)
  return firstCheck(job, database, factories[0]?.[1] as ContenderFactory)
}

async function open({ url }: Place, d1: D1Database): Promise<Database> {
  if (!url) return { d1 }
  const [, path] = /^sqlite:(.*)/s.exec(url) ?? []
  return path ? { sqlite: await openBuiltIn(path) } : { libsql: await connect(url) }
}

async function prepare(job: PrepareJob, database: Database, factories: Factories): Promise<Crowds> {
  const crowds: Crowds = {}
  for (const [name, create] of factories) {
    try {
      const contender = create(database)
      await contender.install?.()
      const regulars: Browser[] = []
      const strangers: Strangers = {}
      for (const index of USERS.keys()) regulars.push(await arrive(contender, index))
      for (const scenario of job.scenarios) {
        if (!STRANGE.includes(scenario) || !runsIn(scenario, name)) continue
        strangers[scenario] = await mint(contender, scenario, job.rounds)
      }
      crowds[name] = { regulars, strangers }
    } catch (error) {
      crowds[name] = { failure: reasonOf(error) }
    }
  }
  return crowds
}

async function mint(contender: Contender, scenario: Scenario, rounds: number): Promise<Browser[]> {
  const strangers: Browser[] = []
  const fewest = (rounds + warmUpRounds(rounds)) * (scenario === 'browsing' ? PAGES_PER_CACHE : 1)
  const until = performance.now() + MINTING_MS
  for (let n = 0; n < fewest || (n < MAX_STRANGERS && performance.now() < until); n++) {
    const browser = await arrive(contender, n)
    const ranOut = scenario === 'miss' || (scenario === 'browsing' && n % PAGES_PER_CACHE === 0)
    strangers.push(ranOut ? without(browser, contender.cacheCookie) : browser)
  }
  return strangers
}

async function measure(
  job: RequestsJob,
  database: Database,
  factories: Factories,
): Promise<ByScenario> {
  const failures: Partial<Record<Name, { failure: string }>> = {}
  const ready: { key: Name; app: App; regulars: Browser[]; strangers: Strangers }[] = []
  for (const [key, create] of factories) {
    const crowd = job.crowds[key] as Crowd
    if ('failure' in crowd) failures[key] = crowd
    else {
      try {
        const { app } = create(database)
        await warmUp(app, crowd.regulars)
        ready.push({ key, app, ...crowd })
      } catch (error) {
        failures[key] = { failure: reasonOf(error) }
      }
    }
  }

  const results: ByScenario = {}
  const logError = console.error
  for (const scenario of job.scenarios) {
    const entrants = ready
      .filter(({ key }) => runsIn(scenario, key))
      .map(({ key, app, regulars, strangers }): Entrant<Name> => {
        // Not cycled: running out must fail, rather than show a cookie twice.
        const stranger = (serial: number): Errand => visit(strangers[scenario]?.[serial] as Browser)
        const errands: Record<Scenario, Entrant<Name>['errand']> = {
          returning: (serial) => visit(cycle(regulars, serial)),
          first: stranger,
          miss: stranger,
          browsing: stranger,
          forged: (serial) => forgedVisit(cycle(regulars, serial), serial),
          none: anonymousVisit,
          signin: signInVisit,
        }
        const supply = strangers[scenario]?.length
        return { key, app, errand: errands[scenario], supply }
      })
    // @hono/session logs each forged cookie with its stack, and the terminal is not on trial.
    console.error = scenario === 'forged' ? () => {} : logError
    const mix = scenario === 'browsing' ? PAGES_PER_CACHE : undefined
    results[scenario] = { ...(await race(entrants, { ...job, mix })), ...failures }
  }
  return results
}

/** Gives the compiler its time, and shows the isolate every regular's cookies. */
async function warmUp(app: App, regulars: Browser[]): Promise<void> {
  const until = performance.now() + WARM_UP_MS
  for (let n = 0; n < WARM_UP_REQUESTS && (n < regulars.length || performance.now() < until); n++) {
    await send(app, visit(cycle(regulars, n)))
    if (n % 100 === 99) await breathe()
  }
}

/** Set-up and the first check, in a process that has only loaded its modules and connected. */
async function firstCheck(
  job: ColdJob,
  database: Database,
  create: ContenderFactory,
): Promise<Figure> {
  // Loading the runtime's HTTP client would swell both sides of the ratio, and so flatter it.
  for (let n = 0; n < 3; n++) await database.libsql?.execute('SELECT 1')
  const errand = visit(job.browser)
  await breathe(SETTLING_MS)
  const queriesBefore = tally.queries
  const start = performance.now()
  const response = await create(database).app.fetch(errand.request)
  const micros = (performance.now() - start) * 1000
  const queries = tally.queries - queriesBefore
  await verify(errand, response)
  return { micros, queries }
}
