import { readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { BENCH, ROOT, versionOf } from '../host/paths.ts'
import type { Results } from '../plan.ts'
import { chart } from './chart.ts'
import { table } from './format.ts'
import { browsingTable, elsewhereTable, headlineTable, nodeTable } from './summaries.ts'

const README = join(ROOT, 'README.md')
const PAGE = join(ROOT, 'docs', 'performance.md')
const CHART = join(ROOT, 'docs', 'images', 'performance.svg')
const PEERS = ['lucia', 'better-auth', 'iron-session', '@hono/session']

function setUpTable(): string {
  const versions = (names: string[], base?: string): string =>
    names.map((name) => `${name} ${versionOf(name, base)}`).join(', ')
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  return table(
    ['measured with', ''],
    [
      ['Command', `\`npm run bench -- ${process.argv.slice(2).join(' ')}\``],
      ['Date', new Date().toISOString().slice(0, 10)],
      ['Hardware', `${cpus()[0]?.model}, ${availableParallelism()} cores, ${memory}, ${type()}`],
      ['Runtimes', `node ${process.versions.node}, ${versions(['deno', 'bun', 'miniflare'])}`],
      ['Shared', versions(['hono', '@libsql/client', 'sqld', 'pg'])],
      ['Peers', versions(PEERS, BENCH)],
      ['Load', versions(['autocannon'], BENCH)],
    ],
    2,
  )
}

/** Replaces what stands between each `<!-- name -->` and `<!-- /name -->`. */
function fill(file: string, sections: Record<string, string>): void {
  let page = readFileSync(file, 'utf8')
  for (const [name, content] of Object.entries(sections)) {
    const between = new RegExp(`(?<=<!-- ${name} -->)[^]*(?=<!-- /${name} -->)`)
    if (!between.test(page)) throw new Error(`${file} lacks the markers for "${name}".`)
    page = page.replace(between, () => `\n\n${content}\n\n`)
  }
  writeFileSync(file, page)
}

export function writeDocs(results: Required<Results>): void {
  fill(PAGE, {
    node: nodeTable(results),
    browsing: browsingTable(results),
    elsewhere: elsewhereTable(results),
    'set-up': setUpTable(),
  })
  writeFileSync(CHART, chart(results))
  fill(README, { figures: headlineTable(results) })
}
