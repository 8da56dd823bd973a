import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

// These install from the registry and take minutes, so each has its own command.
const MODES = {
  package: { include: ['test/package/*.check.ts'] },
  frameworks: {
    include: ['test/adapters/frameworks/**/*.check.ts', 'test/examples/**/*.check.ts'],
    globalSetup: 'test/adapters/frameworks/pack.ts',
    fileParallelism: false,
  },
}

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    // Vitest would leave a core free, but these tests often wait for a server or a browser.
    maxWorkers: availableParallelism(),
    // Generous, as many tests start a runtime, a database or a browser. No test measures speed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    ...MODES[mode],
  },
}))
