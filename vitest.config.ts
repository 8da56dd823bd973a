import { defineConfig } from 'vitest/config'

export default defineConfig(({ mode }) => ({
  test: {
    // The package tests install from the registry and take minutes, so they have their own command.
    include: [mode === 'package' ? 'test/package/*.check.ts' : 'test/**/*.test.ts'],
    // Generous, as many tests start a runtime, a database or a browser. No test measures speed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
}))
