import { FULL_SCALE } from '../options.ts'
import { microsOf, type Name, type Outcomes, type Results, RUNTIMES } from '../plan.ts'
import { megabytes, table, whole } from './format.ts'
import { placeOf } from './tables.ts'

interface Target {
  what: string
  where: string
  measured: number
  /** `<` excludes the limit itself. */
  bound: '≤' | '<'
  limit: number
  show?: (value: number) => string
  /** Measured at a smaller size than the target names. */
  reduced?: boolean
}

const STATELESS: readonly Name[] = ['honoSession', 'ironSession', 'betterAuthCache']
const HEAP_LIMIT = 10e6
const SIZE_GOAL = 12_000

/** Against the fastest of `others`. NaN unless all of them have a figure. */
function ratio(outcomes: Outcomes | undefined, name: Name, ...others: Name[]): number {
  const fastest = Math.min(...others.map((other) => microsOf(outcomes?.[other])))
  return microsOf(outcomes?.[name]) / fastest
}

function requestTargets(results: Results): Target[] {
  const embedded = results.requests.filter(({ store }) => store === 'embedded')
  // D1 answers from another isolate, so it is no embedded store.
  const inProcess = embedded.filter(({ runtime }) => runtime !== 'workerd')
  const delayed = results.requests.filter(({ store }) => store === 'delayed')
  return [
    ...inProcess.map(
      (run): Target => ({
        what: 'Returning visitor ÷ Lucia',
        where: placeOf(run),
        measured: ratio(run.scenarios.returning, 'hakkefuin', 'lucia'),
        ...(run.runtime === 'node' ? { bound: '≤', limit: 0.8 } : { bound: '<', limit: 1 }),
      }),
    ),
    ...each(inProcess, 'Returning visitor ÷ bare SELECT', '≤', 1.15, ({ returning }) =>
      ratio(returning, 'hakkefuin', 'bare'),
    ),
    ...each(inProcess, 'First sight ÷ better-auth', '≤', 0.5, ({ first }) =>
      ratio(first, 'hakkefuin', 'betterAuth'),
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
  measure: (scenarios: Results['requests'][number]['scenarios']) => number,
): Target[] {
  return runs.map((run) => ({
    what,
    where: placeOf(run),
    measured: measure(run.scenarios),
    bound,
    limit,
  }))
}

function otherTargets({ cold, sizes, rows, heap }: Results): Target[] {
  const targets = cold.map(
    ({ runtime, outcomes }): Target => ({
      what: 'Cold isolate ÷ one round trip',
      where: `${RUNTIMES[runtime]}, sqld with delay`,
      measured: ratio(outcomes, 'hakkefuin', 'bare'),
      bound: '≤',
      limit: 1.1,
    }),
  )
  if (sizes) {
    targets.push({
      what: 'Bundle, in bytes',
      where: 'the largest store',
      measured: Math.max(...Object.values(sizes.ours)),
      bound: '≤',
      limit: SIZE_GOAL,
      show: whole,
    })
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
  const rows = [...requestTargets(results), ...otherTargets(results)]
    .filter(({ measured }) => !Number.isNaN(measured))
    .map(({ what, where, measured, bound, limit, reduced, show = (value) => value.toFixed(2) }) => {
      const met = bound === '<' ? measured < limit : measured <= limit
      const verdict = reduced ? 'too small a run' : met ? 'met' : 'missed'
      return [what, where, show(measured), `${bound} ${show(limit)}`, verdict]
    })
  return rows.length > 0 ? table(['target', 'where', 'measured', 'goal', 'verdict'], rows, 2) : ''
}
