import {
  CONTENDERS,
  keysOf,
  type Name,
  type Outcomes,
  type Results,
  RUNTIMES,
  SCENARIOS,
  STORES,
} from '../plan.ts'
import { cell, megabytes, table, whole } from './format.ts'

type Requests = Results['requests'][number]

export function placeOf({ runtime, store }: Requests): string {
  const onD1 = runtime === 'workerd' && store === 'embedded'
  return `${RUNTIMES[runtime]}, ${onD1 ? "miniflare's D1" : STORES[store]}`
}

/** A row for each contender, and under the table the reason for each figure that is missing. */
function comparison(columns: [string, Outcomes | undefined][]): string {
  const names = keysOf(CONTENDERS).filter((name) => columns.some(([, column]) => column?.[name]))
  const reasons = (name: Name): string[] =>
    columns.flatMap(([, column]) => {
      const outcome = column?.[name]
      const failed = outcome && 'failure' in outcome
      return failed ? [`${CONTENDERS[name].label} failed: \`${outcome.failure}\``] : []
    })
  const rows = names.map((name) => [
    CONTENDERS[name].label,
    ...columns.map(([, column]) => cell(column?.[name])),
  ])
  const head = ['time (queries)', ...columns.map(([title]) => title)]
  return [table(head, rows), ...new Set(names.flatMap(reasons))].join('\n\n')
}

export function requestsTable(requests: Requests): string {
  const { scenarios } = requests
  const figures = comparison(keysOf(scenarios).map((key) => [SCENARIOS[key], scenarios[key]]))
  return `### ${placeOf(requests)}\n\n${figures}`
}

export function coldTable(cold: Results['cold']): string {
  return comparison(cold.map(({ runtime, outcomes }) => [RUNTIMES[runtime], outcomes]))
}

export function rowsTable({ counts, outcomes }: NonNullable<Results['rows']>): string {
  const rows = keysOf(counts).map((size) => [whole(counts[size]), cell(outcomes[size])])
  return table(['rows', 'time (queries)'], rows, 0)
}

export function heapTable({ cookies, plain, cached }: NonNullable<Results['heap']>): string {
  return table(
    ['heap growth', `${whole(cookies)} forged cookies`, `${whole(cookies)} valid cookies`],
    [
      [CONTENDERS.hakkefuin.label, megabytes(plain.forged), megabytes(plain.valid)],
      [CONTENDERS.hakkefuinCache.label, megabytes(cached.forged), megabytes(cached.valid)],
    ],
  )
}

export function sizeTable({ ours, peers }: NonNullable<Results['sizes']>): string {
  const rows = Object.entries({ ...ours, ...peers }).map(([label, bytes]) => [label, whole(bytes)])
  return table(['bundle', 'bytes, gzipped'], rows)
}
