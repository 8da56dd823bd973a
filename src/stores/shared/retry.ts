import { describeError } from './failure.ts'

const MAX_TRIES = 6
const BACKOFF_MS = 10

/** Waits for a random part of `most` ms, so that rivals fall out of step. */
export const pause = (most: number): Promise<void> =>
  new Promise((resume) => setTimeout(resume, Math.random() * most))

/** Tries again, a few times, after an error that `passing` matches. */
export async function retry<Result>(
  attempt: (tries: number) => Promise<Result>,
  passing: RegExp,
): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt(tries)
    } catch (error) {
      if (tries === MAX_TRIES || !passing.test(describeError(error))) throw error
      await pause(BACKOFF_MS * 2 ** tries)
    }
  }
}
