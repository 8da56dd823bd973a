// `npm run bench`. The method is in docs/performance.md, and `--help` lists the flags.
import { execSync } from 'node:child_process'
import { mkdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { CAP, measureBounds } from './host/bounds.ts'
import { weighCacheCookie } from './host/cache-cookie.ts'
import { lacksPostgres, measureHttp } from './host/http.ts'
import { launcherFor } from './host/launch.ts'
import { measureCold, measureHeap, measureRequests, measureRows, type Run } from './host/measure.ts'
import { BENCH } from './host/paths.ts'
import { inTempDir } from './host/stage.ts'
import { weighOurs, weighPeers } from './host/weigh.ts'
import { type Options, readOptions, USAGE } from './options.ts'
import { CONNECTIONS, type Results } from './plan.ts'
import { writeDocs } from './report/docs.ts'
import {
  boundsTable,
  coldTable,
  heapTable,
  httpTable,
  requestsTable,
  rowsTable,
  sizeTable,
} from './report/tables.ts'
import { targetsTable } from './report/targets.ts'

function optionsOrExit(): Options {
  try {
    const options = readOptions()
    if (!options.help) return options
    console.log(USAGE)
    process.exit(0)
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`)
    process.exit(2)
  }
}

function installPeers(): void {
  const modifiedAt = (path: string): number =>
    statSync(join(BENCH, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (modifiedAt('node_modules/.package-lock.json') >= modifiedAt('package-lock.json')) return
  console.log('Installing the peers into bench/node_modules.')
  execSync('npm ci --prefix . --loglevel=error', { cwd: BENCH, stdio: 'inherit' })
}

/** Measures the chosen parts, and prints each as it ends. */
async function measure(run: Run): Promise<Results> {
  const results: Results = { requests: [], cold: [] }
  const print = (title: string, figures: string): void =>
    console.log(`### ${title}\n\n${figures}\n`)

  for (const runtime of run.parts.includes('requests') ? run.runtimes : []) {
    for (const store of run.stores) {
      if (runtime === 'workerd' && store === 'sqlite') continue
      const requests = { runtime, store, scenarios: await measureRequests(run, runtime, store) }
      results.requests.push(requests)
      console.log(`${requestsTable(requests)}\n`)
    }
  }
  if (run.parts.includes('http') && !lacksPostgres()) {
    results.http = await measureHttp(run)
    print(`Node over HTTP, ${CONNECTIONS} connections, PostgreSQL`, httpTable(results.http))
  }
  if (run.parts.includes('cold')) {
    for (const runtime of run.runtimes) {
      results.cold.push({ runtime, outcomes: await measureCold(run, runtime) })
    }
    print("A cold isolate's first check", coldTable(results.cold))
  }
  if (run.parts.includes('rows')) {
    results.rows = await measureRows(run)
    print('A large table', rowsTable(results.rows))
  }
  if (run.parts.includes('heap')) {
    results.heap = await measureHeap(run)
    print('Memory', heapTable(results.heap))
  }
  if (run.parts.includes('bounds')) {
    results.bounds = await measureBounds(run)
    const title = `Bounds in CPU time, each within a heap of ${CAP.heapMegabytes} MB and ${CAP.seconds} s`
    print(title, boundsTable(results.bounds))
  }
  if (run.parts.includes('size')) {
    results.sizes = {
      ours: await weighOurs(),
      peers: await weighPeers(),
      cacheCookie: await weighCacheCookie(),
    }
    print('Bundle size', sizeTable(results.sizes))
  }
  const targets = targetsTable(results)
  if (targets) print('Targets', targets)
  return results
}

/** A peer may fail somewhere, and its table says why. Our own failures fail the run. */
function ownFailures({ requests, cold, rows, http }: Results): Set<string> {
  const comparisons = [
    ...requests.flatMap(({ scenarios }) => Object.values(scenarios)),
    ...cold.map(({ outcomes }) => outcomes),
  ]
  const own = [
    ...comparisons.flatMap(({ bare, hakkefuin, hakkefuinCache, hakkefuinCookieCache }) => [
      bare,
      hakkefuin,
      hakkefuinCache,
      hakkefuinCookieCache,
    ]),
    ...Object.values(rows?.outcomes ?? {}),
    http?.bare,
    http?.hakkefuin,
  ]
  return new Set(
    own.flatMap((outcome) =>
      typeof outcome === 'object' && 'failure' in outcome ? outcome.failure : [],
    ),
  )
}

const options = optionsOrExit()
// By default a signal would skip the exit handlers, which stop sqld and remove its files.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1))
if (options.write && lacksPostgres()) process.exit(1)
installPeers()

const scratch = join(BENCH, '.data')
mkdirSync(scratch, { recursive: true })
const results = await inTempDir(
  (scripts) =>
    measure({ ...options, launcher: (program) => launcherFor(program, options.dist, scripts) }),
  scratch,
)

console.log(`The run took ${Math.round(process.uptime())} s.`)
const failures = ownFailures(results)
if (failures.size > 0) {
  console.error(`The run failed: ${[...failures].join('; ')}`)
  process.exitCode = 1
} else if (options.write) {
  writeDocs(results as Required<Results>)
  console.log('Wrote the figures of README.md and docs/performance.md.')
}
