// The few tables that the manual shows, out of all that a run prints.
import {
  BROWSERS,
  type ByScenario,
  CONNECTIONS,
  CONTENDERS,
  DELAY_MS,
  keysOf,
  type Name,
  type Results,
  RUNTIMES,
  type Runtime,
  rateOf,
  runsIn,
  SCENARIOS,
  type Scenario,
  type Sizes,
  STORES,
  type StoreName,
} from '../plan.ts'
import { cell, kilobytes, table, whole } from './format.ts'
import { comparison, placeOf } from './tables.ts'

const HEADLINE: readonly Name[] = [
  'hakkefuin',
  'hakkefuinCookieCache',
  'lucia',
  'ironSession',
  'betterAuth',
  'betterAuthCache',
]
const WITH_A_DATABASE: readonly Name[] = ['bare', 'hakkefuin', 'lucia', 'betterAuth']

const ELSEWHERE: [Scenario, Runtime, StoreName][] = [
  ['returning', 'deno', 'embedded'],
  ['returning', 'bun', 'embedded'],
  ['returning', 'workerd', 'embedded'],
  ['returning', 'node', 'sqlite'],
  ['first', 'node', 'sqlite'],
  ['first', 'workerd', 'embedded'],
  ['first', 'workerd', 'delayed'],
]

const BROWSING: [string, Scenario, Runtime, StoreName][] = [
  ['browsing', 'browsing', 'workerd', 'delayed'],
  ['a miss', 'miss', 'workerd', 'delayed'],
  ['a hit', 'first', 'workerd', 'embedded'],
  ['a hit', 'first', 'node', 'embedded'],
  ['a hit', 'first', 'deno', 'embedded'],
  ['a hit', 'first', 'bun', 'embedded'],
]

function scenariosOn({ requests }: Results, runtime: Runtime, store: StoreName): ByScenario {
  return requests.find((run) => run.runtime === runtime && run.store === store)?.scenarios ?? {}
}

function sizeOf({ ours, peers }: Sizes, name: Name): string {
  const bytes = name === 'hakkefuin' ? ours.libsqlStore : peers[name]
  return bytes ? kilobytes(bytes) : ''
}

export function headlineTable(results: Required<Results>): string {
  const { returning, first } = scenariosOn(results, 'node', 'embedded')
  const { browsing } = scenariosOn(results, 'workerd', 'delayed')
  const rows = HEADLINE.map((name) => [
    CONTENDERS[name].label,
    ...[returning, first, browsing].map((outcomes) => cell(outcomes?.[name])),
    sizeOf(results.sizes, name),
  ])
  const far = `browsing, ${DELAY_MS} ms away`
  return table(
    ['time (queries)', SCENARIOS.returning, SCENARIOS.first, far, 'bundle, gzipped'],
    rows,
  )
}

export function nodeTable(results: Results): string {
  const scenarios = scenariosOn(results, 'node', 'embedded')
  const shown = keysOf(scenarios).filter((key) => runsIn(key, 'bare'))
  return comparison(shown.map((key) => [SCENARIOS[key], scenarios[key]]))
}

export function browsingTable(results: Required<Results>): string {
  const rows = BROWSING.map(([what, scenario, runtime, store]) => {
    const outcomes = scenariosOn(results, runtime, store)[scenario]
    return [what, placeOf({ runtime, store }), ...BROWSERS.map((name) => cell(outcomes?.[name]))]
  })
  const figures = table(['', 'where', ...BROWSERS.map((name) => CONTENDERS[name].label)], rows, 2)
  return `${figures}\n\nWith a UUID for the identity and three attributes, our cache cookie's header is ${results.sizes.cacheCookie} bytes.`
}

export function elsewhereTable(results: Required<Results>): string {
  const row = (what: string, where: string, show: (name: Name) => string): string[] => [
    what,
    where,
    ...WITH_A_DATABASE.map(show),
  ]
  const requests = ELSEWHERE.map(([scenario, runtime, store]) => {
    const outcomes = scenariosOn(results, runtime, store)[scenario]
    return row(SCENARIOS[scenario], placeOf({ runtime, store }), (name) => cell(outcomes?.[name]))
  })
  const cold = results.cold
    .filter(({ runtime }) => runtime === 'node' || runtime === 'workerd')
    .map(({ runtime, outcomes }) =>
      row('cold isolate', `${RUNTIMES[runtime]}, ${STORES.delayed}`, (name) =>
        cell(outcomes[name]),
      ),
    )
  const rate = (name: Name): string => {
    const perSecond = rateOf(results.http[name])
    return Number.isNaN(perSecond) ? 'failed' : whole(perSecond)
  }
  return table(
    ['', 'where', ...WITH_A_DATABASE.map((name) => CONTENDERS[name].label)],
    [
      ...requests,
      ...cold,
      row('requests a second', `Node, PostgreSQL, ${CONNECTIONS} connections`, rate),
      row('bundle, gzipped', 'for libSQL', (name) => sizeOf(results.sizes, name)),
    ],
    2,
  )
}
