import { expect } from 'vitest'
import { startStage } from './stage.ts'

/** A stage whose browser's clock moves only when told to. */
export async function startPaused() {
  const stage = await startStage()
  const { clock } = stage.device
  let now = Date.now() + 60_000
  await clock.install()
  await clock.pauseAt(now)
  return {
    ...stage,
    async pass(seconds) {
      now += seconds * 1000
      await clock.fastForward(seconds * 1000)
    },
    /** The wall clock moves, and no timer runs. */
    async jump(seconds) {
      now += seconds * 1000
      await clock.setSystemTime(now)
    },
    /** After a round trip of its own, so that a lock already sent has had time to arrive. */
    async expectNoLock(tab) {
      await tab.post('/echo')
      await tab.post('/echo')
      expect(stage.calls('/auth/lock')).toEqual([])
    },
  }
}
