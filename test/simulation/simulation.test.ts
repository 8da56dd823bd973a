import { expect, test } from 'vitest'
import { QUICK_RUN, simulate, trace } from './simulate.ts'
import { missingSituations } from './situations.ts'

test('every rule holds, and is put to the test, in the quick run', {
  timeout: 300_000,
}, async () => {
  const { failure, counts } = await simulate(1, QUICK_RUN, 4 * QUICK_RUN)
  expect(failure, `npm run simulate -- --seed ${failure?.seed} --trace`).toBeUndefined()
  expect(missingSituations(counts)).toEqual([])
})

test('a world replays from its seed, and another seed gives another world', async () => {
  const first = await trace(7)
  expect(first.length).toBeGreaterThan(1000)
  expect(await trace(8)).not.toEqual(first)
  expect(await trace(7)).toEqual(first)
})
