import { FULL_SCALE } from '../options.ts'
import {
  type Bound,
  type ByScenario,
  microsOf,
  type Name,
  type Outcomes,
  type Results,
  rateOf,
} from '../plan.ts'
import { megabytes, table, whole } from './format.ts'
import { placeOf } from './tables.ts'

interface Target {
  what: string
  where: string
  measured: number
  /** `<` and `>` exclude the limit itself. */
  bound: '≤' | '<' | '>'
  limit: number
  show?: (value: number) => string
  /** Measured at a smaller size than the target names. */
  reduced?: boolean
}

const STATELESS: readonly Name[] = ['honoSession', 'ironSession', 'betterAuthCache']
const HEAP_LIMIT = 10e6
const SIZE_GOAL = 27_500
const COOKIE_LIMIT = 600
/** How much ten times the size may multiply the cost. The slack is for caches and noise. */
const MOST_GROWTH = { constant: 3, linear: 20 }

/** Against the fastest of `others`. NaN unless all of them have a figure. */
function ratio(outcomes: Outcomes | undefined, name: Name, ...others: Name[]): number {
  const fastest = Math.min(...others.map((other) => microsOf(outcomes?.[other])))
  return microsOf(outcomes?.[name]) / fastest
}

function requestTargets(results: Results): Target[] {
  const embedded = results.requests.filter(({ store }) => store === 'embedded')
  const delayed = results.requests.filter(({ store }) => store === 'delayed')
  const onNode = embedded.filter(({ runtime }) => runtime === 'node')
  const elsewhere = embedded.filter(({ runtime }) => runtime !== 'node')
  const hit = ({ first }: ByScenario): number =>
    ratio(first, 'hakkefuinCookieCache', 'betterAuthCache')
  const returning = ({ returning }: ByScenario): number => ratio(returning, 'hakkefuin', 'lucia')
  return [
    ...each(embedded, 'Returning visitor ÷ Lucia', '≤', 0.9, returning),
    ...each(embedded, 'Cookie cache: queries of a hit', '≤', 0, ({ first }) => {
      const outcome = first?.hakkefuinCookieCache
      return outcome && 'queries' in outcome ? outcome.queries : Number.NaN
    }),
    ...each(onNode, "Cookie cache: a hit ÷ better-auth's", '≤', 0.5, hit),
    ...each(elsewhere, "Cookie cache: a hit ÷ better-auth's", '<', 1, hit),
    ...each(delayed, 'Cookie cache: browsing ÷ Lucia', '≤', 0.1, ({ browsing }) =>
      ratio(browsing, 'hakkefuinCookieCache', 'lucia'),
    ),
    ...each(delayed, 'Cookie cache: a miss ÷ no cache', '≤', 1.1, ({ miss }) =>
      ratio(miss, 'hakkefuinCookieCache', 'hakkefuin'),
    ),
    ...each(embedded, 'With cache ÷ fastest stateless peer', '<', 1, ({ returning }) =>
      ratio(returning, 'hakkefuinCache', ...STATELESS),
    ),
    ...each(delayed, 'Returning visitor ÷ one round trip', '≤', 1.1, ({ returning }) =>
      ratio(returning, 'hakkefuin', 'bare'),
    ),
  ]
}

function each(
  runs: Results['requests'],
  what: string,
  bound: Target['bound'],
  limit: number,
  measure: (scenarios: ByScenario) => number,
): Target[] {
  return runs.map((run) => ({
    what,
    where: placeOf(run),
    measured: measure(run.scenarios),
    bound,
    limit,
  }))
}

function boundTargets({ what, size, usual, tenfold, needs, floor }: Bound): Target[] {
  const target = (where: string, measured: number, limit: number): Target => ({
    what,
    where,
    measured,
    bound: '≤',
    limit,
  })
  if (!floor) return [target(`ten times ${size} ÷ ${size}`, tenfold / usual, MOST_GROWTH[needs])]
  return [
    target(`${size} ÷ not scanning`, usual / floor.usual, floor.most),
    target(`ten times ${size} ÷ not scanning`, tenfold / floor.tenfold, floor.most),
  ]
}

function httpTargets({ http }: Results): Target[] {
  const against = (label: string, ...peers: Name[]): Target => ({
    what: `Requests a second ÷ ${label}`,
    where: 'Node, PostgreSQL',
    measured: rateOf(http?.hakkefuin) / Math.max(...peers.map((name) => rateOf(http?.[name]))),
    bound: '>',
    limit: 1,
  })
  return [against('Lucia', 'lucia'), against('better-auth', 'betterAuth', 'betterAuthJoins')]
}

function otherTargets({ sizes, rows, heap }: Results): Target[] {
  const targets: Target[] = []
  if (sizes) {
    const largest = Math.max(...Object.values(sizes.ours))
    const bundle = { where: 'the largest store', bound: '≤' } as const
    targets.push(
      { ...bundle, what: 'Bundle, in bytes', measured: largest, limit: SIZE_GOAL, show: whole },
      {
        what: 'Cookie cache: its cookie, in bytes',
        where: 'three attributes',
        measured: sizes.cacheCookie,
        bound: '<',
        limit: COOKIE_LIMIT,
        show: whole,
      },
    )
  }
  if (rows) {
    targets.push({
      what: `${whole(rows.counts.many)} rows ÷ ${whole(rows.counts.few)}`,
      where: 'Node, embedded libSQL',
      measured: microsOf(rows.outcomes.many) / microsOf(rows.outcomes.few),
      bound: '≤',
      limit: 1.2,
      reduced: rows.counts.many < FULL_SCALE,
    })
  }
  if (heap) {
    targets.push({
      what: `Heap growth, ${whole(heap.cookies)} cookies`,
      where: 'Node, the worst case',
      measured: Math.max(...Object.values(heap.plain), ...Object.values(heap.cached)),
      bound: '<',
      limit: HEAP_LIMIT,
      show: megabytes,
      reduced: heap.cookies < FULL_SCALE,
    })
  }
  return targets
}

/** Every target that this run has the figures for. */
export function targetsTable(results: Results): string {
  const rows = [
    ...requestTargets(results),
    ...httpTargets(results),
    ...otherTargets(results),
    ...(results.bounds ?? []).flatMap(boundTargets),
  ]
    .filter(({ measured }) => !Number.isNaN(measured))
    .map(({ what, where, measured, bound, limit, reduced, show = (value) => value.toFixed(2) }) => {
      const met = { '<': measured < limit, '≤': measured <= limit, '>': measured > limit }[bound]
      const verdict = reduced ? 'too small a run' : met ? 'met' : 'missed'
      return [what, where, show(measured), `${bound} ${show(limit)}`, verdict]
    })
  return rows.length > 0 ? table(['target', 'where', 'measured', 'goal', 'verdict'], rows, 2) : ''
}
