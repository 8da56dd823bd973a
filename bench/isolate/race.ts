import type { App } from '../contenders/contender.ts'
import { type Figure, median, type Outcomes, orderOf } from '../plan.ts'
import { browserAfter, type Errand, send, verify, visit } from './browser.ts'
import { tally } from './database.ts'

export interface Entrant<Key extends string> {
  key: Key
  app: App
  errand(serial: number): Errand
  /** How many errands there are, if none may be repeated. */
  supply?: number
}

export interface Pace {
  rounds: number
  /** The clock counts whole milliseconds, so a turn is timed as one. */
  coarse: boolean
  /** Requests differ, in a cycle this long. A turn is then one cycle, and each request is timed. */
  mix?: number
}

interface Lane<Key extends string> extends Entrant<Key> {
  sent: number
  turnSize: number
  samples: number[]
  requests: number
  queries: number
  failure?: string
}

const FINE_TURN = { ms: 8, maxRequests: 50 }
const COARSE_TURN = { ms: 25, maxRequests: 4000 }
const FEWEST_TICKS = 5

export const warmUpRounds = (rounds: number): number => Math.max(5, Math.ceil(rounds / 4))

export const reasonOf = (error: unknown): string => String(error).split('\n')[0] as string

/** Lets timers and finalizers run, which a chain of settled promises never does. */
export const breathe = (ms = 0): Promise<void> => new Promise((resume) => setTimeout(resume, ms))

/** Gives the entrants short turns in rotating order, so that noise falls on all alike. */
export async function race<Key extends string>(
  entrants: Entrant<Key>[],
  { rounds, coarse, mix }: Pace,
): Promise<Outcomes<Key>> {
  const warmUp = warmUpRounds(rounds)
  const turn = coarse ? COARSE_TURN : FINE_TURN
  const lanes = entrants.map(
    (entrant): Lane<Key> => ({
      ...entrant,
      sent: 0,
      turnSize: mix ?? 1,
      samples: [],
      requests: 0,
      queries: 0,
    }),
  )

  for (let round = 0; round < warmUp + rounds; round++) {
    for (const lane of orderOf(lanes, round)) {
      if (lane.failure) continue
      try {
        const { samples, queries } = await takeTurn(lane, coarse && !mix)
        if (round >= warmUp) {
          // A request that is timed alone on a coarse clock is charged a whole tick at least.
          lane.samples.push(...samples.map((ms) => (coarse && mix ? Math.max(ms, 1) : ms)))
          lane.requests += lane.turnSize
          lane.queries += queries
        } else if (!mix) {
          const share = (lane.supply ?? Number.POSITIVE_INFINITY) / (warmUp + rounds)
          const fitting = Math.min(turn.ms / median(samples), lane.turnSize * 8, turn.maxRequests)
          // It only grows, so that one stalled turn cannot shorten all the others.
          lane.turnSize = Math.max(lane.turnSize, Math.floor(Math.min(fitting, share)))
        }
      } catch (error) {
        lane.failure = reasonOf(error)
      }
    }
  }

  const outcomes: Outcomes<Key> = {}
  for (const lane of lanes) {
    outcomes[lane.key] = lane.failure ? { failure: lane.failure } : figureOf(lane, coarse && !mix)
  }
  return outcomes
}

function figureOf({ samples, turnSize, queries, requests }: Lane<string>, coarse: boolean): Figure {
  // Turns of a few ticks have a median that is mostly rounding. In the mean, that cancels out.
  const rounded = coarse && median(samples) * turnSize < FEWEST_TICKS
  const ms = rounded
    ? samples.reduce((sum, sample) => sum + sample) / samples.length
    : median(samples)
  return { micros: ms * 1000, queries: queries / requests }
}

/** Requests are built before the clock starts, and responses are checked after it stops. */
async function takeTurn(
  lane: Lane<string>,
  coarse: boolean,
): Promise<{ samples: number[]; queries: number }> {
  const errands = Array.from({ length: lane.turnSize }, () => lane.errand(lane.sent++))
  const responses: Response[] = []
  const samples: number[] = []
  await breathe()
  const queriesBefore = tally.queries
  const start = performance.now()
  for (const { request } of errands) {
    const sentAt = coarse ? 0 : performance.now()
    responses.push(await lane.app.fetch(request))
    if (!coarse) samples.push(performance.now() - sentAt)
  }
  if (coarse) samples.push((performance.now() - start) / errands.length)
  const queries = tally.queries - queriesBefore

  for (const [index, errand] of errands.entries()) {
    const response = responses[index] as Response
    await verify(errand, response)
    if (index === 0 && errand.request.method === 'POST') {
      await send(lane.app, visit(browserAfter(errand, response)))
    }
  }
  return { samples, queries }
}
