import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Generous, as many tests start a runtime, a database or a browser. No test measures speed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
})
