import { parseArgs } from 'node:util'
import { simulate, trace } from './simulate.ts'
import { missingSituations } from './situations.ts'

const USAGE = `Usage: npm run simulate -- [--requests N] [--seed N] [--trace]

  --requests N  run worlds until there were this many requests (default 50000)
  --seed N      the first world's seed; the next has N + 1 (default 1)
  --trace       print everything that happens in that one world`
const TRACE_TAIL = 40

function wholeNumber(name: string, text: string, least: number): number {
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text)
  throw new Error(`--${name} must be a whole number from ${least} to 999999999, not "${text}"`)
}

function readFlags() {
  try {
    const { values } = parseArgs({
      options: {
        requests: { type: 'string', default: '50000' },
        seed: { type: 'string', default: '1' },
        trace: { type: 'boolean' },
        help: { type: 'boolean' },
      },
    })
    const requests = wholeNumber('requests', values.requests, 1)
    return { ...values, requests, seed: wholeNumber('seed', values.seed, 0) }
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`)
    process.exit(2)
  }
}

async function run(seed: number, requests: number): Promise<boolean> {
  const began = performance.now()
  const { counts, failure, ...totals } = await simulate(seed, requests)
  const seconds = ((performance.now() - began) / 1000).toFixed(1)
  for (const situation of [...counts.keys()].sort()) {
    console.log(`${String(counts.get(situation)).padStart(9)}  ${situation}`)
  }
  console.log(
    `\n${totals.requests} requests in ${totals.worlds} worlds from seed ${seed}, ${seconds} s`,
  )

  if (failure) {
    console.log(`\n${(await trace(failure.seed)).slice(-TRACE_TAIL).join('\n')}`)
    console.log(`\nThe whole trace: npm run simulate -- --seed ${failure.seed} --trace`)
    return false
  }
  const missing = missingSituations(counts)
  if (missing.length > 0)
    console.log(`INCONCLUSIVE. This never happened:\n  ${missing.join('\n  ')}`)
  else console.log('No violation.')
  return missing.length === 0
}

async function replay(seed: number): Promise<boolean> {
  const lines = await trace(seed)
  console.log(lines.join('\n'))
  return !lines.at(-1)?.includes('VIOLATION')
}

const flags = readFlags()
if (flags.help) console.log(USAGE)
else if (!(await (flags.trace ? replay(flags.seed) : run(flags.seed, flags.requests)))) {
  process.exitCode = 1
}
