import { describeError } from '../shared/failure.ts'
import { pause } from '../shared/retry.ts'
import { sqlite } from './sqlite.ts'

const MAX_PAUSE_MS = 50

/**
 * Does the waiting of `busy_timeout` for an attempt that fails at once on a locked file. SQLite
 * itself would wait on the thread, which stops every other request and the timer of `storeTimeout`.
 */
export async function waitForLock<Result>(
  attempt: () => Result | Promise<Result>,
  timeout: () => number | Promise<number>,
): Promise<Result> {
  let deadline: number | undefined
  for (let tries = 1; ; tries++) {
    try {
      return await attempt()
    } catch (error) {
      if (!sqlite.contention.test(describeError(error))) throw error
      deadline ??= performance.now() + (await timeout())
      if (performance.now() >= deadline) throw error
      await pause(Math.min(2 ** tries, MAX_PAUSE_MS))
    }
  }
}
