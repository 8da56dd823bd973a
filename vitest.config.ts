import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import { BaseSequencer, type TestSpecification } from 'vitest/node'

const MATRIX = ['test/stores/**/*.test.ts', 'test/examples/browser/other-engines.test.ts']

// Each has a command in package.json. With no mode, `vitest run FILE` runs any *.test.ts.
const MODES = {
  quick: { exclude: ['**/node_modules/**', ...MATRIX] },
  matrix: { include: MATRIX },
  package: { include: ['test/{package,clients}/**/*.check.ts'] },
  frameworks: {
    include: ['test/adapters/frameworks/**/*.check.ts', 'test/examples/**/*.check.ts'],
    globalSetup: 'test/adapters/frameworks/pack.ts',
  },
}

const SLOW =
  /\/(?:next|nuxt|sveltekit|sign-in|runtimes|app|other-engines|postgres|mysql|sqlite|libsql)\.\w+\.ts$/

/** Vitest's first run goes by a file's size, and a short file that is slow would end up alone. */
class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => (SLOW.test(moduleId) ? 0 : 1)
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b))
  }
}

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    // One more than the cores, as a file often waits for a server, a browser or the registry.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: SlowFirst },
    // Generous, as many tests start a runtime, a database or a browser. No test measures speed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000 } },
    ...MODES[mode],
  },
}))
