import type { Counts, Violation } from './journal.ts'
import { missingSituations } from './situations.ts'
import { World } from './world.ts'

/** How many requests `npm test` simulates. */
export const QUICK_RUN = 12_000

export interface Report {
  requests: number
  worlds: number
  counts: Counts
  failure?: Violation & { seed: number }
}

/**
 * Runs the worlds `seed`, `seed + 1` and on, until there were enough requests or a violation.
 * While a situation has not occurred it goes on, up to `most` requests.
 */
export async function simulate(seed: number, requests: number, most = requests): Promise<Report> {
  const report: Report = { requests: 0, worlds: 0, counts: new Map() }
  const wanted = () => (missingSituations(report.counts).length > 0 ? most : requests)
  while (report.requests < wanted() && !report.failure) {
    const worldSeed = seed + report.worlds++
    const world = new World(worldSeed, report.counts, false)
    await world.run().catch((cause) => {
      throw new Error(`The world with seed ${worldSeed} threw`, { cause })
    })
    report.requests += world.requests
    const { violation } = world.journal
    if (violation) report.failure = { ...violation, seed: worldSeed }
  }
  return report
}

/** Everything that happens in one world, up to its first violation. */
export async function trace(seed: number): Promise<string[]> {
  const world = new World(seed, new Map(), true)
  await world.run()
  return world.journal.trace as string[]
}
