import { expect, test } from 'vitest'
import { eventually, inBrowser } from '../../examples/browser/fixture.ts'
import { startPaused } from './paused-stage.ts'
import { holdNext } from './stage.ts'

const OPTIONS = { lockAfter: 600 }
const never = () => new Promise(() => {})

const isLocked = async (auth) => (await auth.sessions.list('ann'))[0].locked

/** Starts a call, and gives a way to read its outcome: its result, or the name of its error. */
async function begin(tab, method) {
  await tab.evaluate((method) => {
    client[method]().then(
      ({ result }) => Object.assign(window, { outcome: result }),
      ({ name }) => Object.assign(window, { outcome: name }),
    )
  }, method)
  return () => tab.evaluate(() => window.outcome)
}

inBrowser('a request that never answers', () => {
  test.each([
    ['in its headers', never],
    [
      'in its body',
      (c) => {
        c.res = new Response(
          new ReadableStream({ start: (body) => body.enqueue(Buffer.from('{')) }),
        )
      },
    ],
  ])('a token that stalls %s holds up a post for ten seconds', async (_, stall) => {
    const { openTab, world, pass } = await startPaused()
    const tab = await openTab()
    const reached = Promise.withResolvers()
    world.hold = (c) => {
      world.hold = undefined
      reached.resolve()
      return stall(c)
    }
    const posting = tab.post('/echo')
    await reached.promise
    await pass(10)
    expect(await posting).toMatchObject({ status: 200 })
  })

  test("a post's stalled token holds up neither the idle lock nor signOut()", async () => {
    const { openTab, world, jump, auth } = await startPaused()
    const tab = await openTab(OPTIONS)
    const held = holdNext(world, '/auth/token')
    await tab.evaluate(() => void client.fetch('/echo', { method: 'POST' }))
    await held.reached
    await jump(601)
    await tab.keyboard.press('a')
    await eventually(tab.states).toEqual([1, 2])
    expect(await tab.call('signOut')).toEqual({ result: 1, code: 200 })
    expect(await auth.sessions.list('ann')).toEqual([])
  })

  test.each(['/auth/token', '/auth/lock', '/auth/status'])(
    'the idle lock gets past a stall of its own %s',
    async (path) => {
      const { openTab, world, pass } = await startPaused()
      const tab = await openTab(OPTIONS)
      const held = holdNext(world, path)
      await pass(601)
      await held.reached
      await pass(6)
      await eventually(tab.states).toEqual([1, 2])
    },
  )

  test('the idle lock needs no answer from /status', async () => {
    const { openTab, world, pass, auth } = await startPaused()
    world.hold = (c) => c.req.path === '/auth/status' && never()
    await openTab({ ...OPTIONS, early: true })
    await pass(601)
    await eventually(() => isLocked(auth)).toBe(true)
  })

  test('a key that comes before the first state does not set off the idle lock', async () => {
    const { openTab, world, pass, expectNoLock } = await startPaused()
    const held = holdNext(world, '/auth/status')
    const tab = await openTab({ ...OPTIONS, early: true })
    await held.reached
    await tab.keyboard.press('a')
    await pass(2)
    held.release()
    await expectNoLock(tab)
  })

  test('signOut() gives its result though the state after it stalls', async () => {
    const { openTab, world, pass } = await startPaused()
    const tab = await openTab()
    const held = holdNext(world, '/auth/status')
    const outcome = await begin(tab, 'signOut')
    await held.reached
    await pass(10)
    await eventually(outcome).toBe(1)
    await eventually(tab.states).toEqual([1, 0])
  })

  test.each([
    ['status', '/auth/status', 10],
    ['lock', '/auth/lock', 20],
    ['signOut', '/auth/sign-out', 20],
  ])('%s() rejects in time', async (method, path, seconds) => {
    const { openTab, world, pass } = await startPaused()
    const tab = await openTab()
    const held = holdNext(world, path)
    const outcome = await begin(tab, method)
    await held.reached
    await pass(seconds - 1)
    expect(await outcome()).toBeUndefined()
    await pass(1)
    await eventually(outcome).toBe('TimeoutError')
  })

  test('a lock that answers late still brings its cookie, and is announced', async () => {
    const { openTab, world, pass } = await startPaused()
    const tab = await openTab()
    const held = holdNext(world, '/auth/lock')
    const outcome = await begin(tab, 'lock')
    await held.reached
    await pass(60)
    await eventually(outcome).toBe('TimeoutError')
    held.release()
    await eventually(tab.states).toEqual([1, 2])
    expect(await tab.call('status')).toMatchObject({ lockCookie: true, canUnlock: true })
  })
})
