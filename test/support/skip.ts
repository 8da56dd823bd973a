/**
 * For `describe.skipIf(skipUnless(found, 'Chromium', 'apt-get install chromium'))`. It says what is
 * skipped and how to get it. Under HAKKEFUIN_NO_SKIP, as in CI, it throws instead.
 */
export function skipUnless(available, what, howToGetIt) {
  if (available) return false
  const advice = `${what} was not found. To run its tests: ${howToGetIt}`
  if (process.env.HAKKEFUIN_NO_SKIP) throw new Error(advice)
  // Not console.warn, which Vitest drops for a file whose tests are all skipped.
  process.stderr.write(`SKIPPED: ${advice}\n`)
  return true
}
