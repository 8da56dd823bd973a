import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { dirname, join } from 'node:path'
import { BENCH, ROOT, versionOf } from '../host/paths.ts'
import { SIZE_LIMIT } from '../host/weigh.ts'
import type { Results } from '../plan.ts'
import { chart } from './chart.ts'
import { table, whole } from './format.ts'
import { coldTable, heapTable, requestsTable, rowsTable, sizeTable } from './tables.ts'
import { targetsTable } from './targets.ts'

const PAGE = join(ROOT, 'docs', 'performance.md')
const CHART = join(ROOT, 'docs', 'images', 'performance.svg')
const SIZE_RULE = `\`npm run size\` fails if one of hakkefuin's passes ${whole(SIZE_LIMIT)} bytes.`

function setUpTable(): string {
  const versions = (names: string[], base?: string): string =>
    names.map((name) => `${name} ${versionOf(name, base)}`).join(', ')
  const { dependencies } = JSON.parse(readFileSync(join(BENCH, 'package.json'), 'utf8'))
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  return table(
    ['measured with', ''],
    [
      ['Command', `\`npm run bench -- ${process.argv.slice(2).join(' ')}\``],
      ['Date', new Date().toISOString().slice(0, 10)],
      ['Hardware', `${cpus()[0]?.model}, ${availableParallelism()} cores, ${memory}, ${type()}`],
      ['Runtimes', `node ${process.versions.node}, ${versions(['deno', 'bun', 'miniflare'])}`],
      ['Shared', versions(['hono', '@libsql/client', 'sqld'])],
      ['Peers', versions(Object.keys(dependencies), BENCH)],
    ],
    2,
  )
}

/** Replaces what stands between each `<!-- name -->` and `<!-- /name -->`, and draws the chart. */
export function writeDocs(results: Required<Results>): void {
  const sections = {
    // Size has its own section, with the limit that is enforced.
    targets: targetsTable({ ...results, sizes: undefined }),
    'set-up': setUpTable(),
    requests: results.requests.map(requestsTable).join('\n\n'),
    cold: coldTable(results.cold),
    rows: rowsTable(results.rows),
    heap: heapTable(results.heap),
    size: `${sizeTable(results.sizes)}\n\n${SIZE_RULE}`,
  }
  let page = readFileSync(PAGE, 'utf8')
  for (const [name, content] of Object.entries(sections)) {
    const between = new RegExp(`(?<=<!-- ${name} -->)[^]*(?=<!-- /${name} -->)`)
    if (!between.test(page)) throw new Error(`${PAGE} lacks the markers for "${name}".`)
    page = page.replace(between, () => `\n\n${content}\n\n`)
  }
  writeFileSync(PAGE, page)
  mkdirSync(dirname(CHART), { recursive: true })
  writeFileSync(CHART, chart(results))
}
