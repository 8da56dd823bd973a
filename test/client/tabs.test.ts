import { expect, test } from 'vitest'
import { PASSWORD } from '../app/site.ts'
import { eventually, inBrowser } from '../browser/fixture.ts'
import { startStage } from './stage.ts'

const call = (tab, method, argument = undefined) =>
  tab.evaluate(([method, argument]) => client[method](argument), [method, argument])

/** Keeps back the next answer for `path`, until it is released. */
function holdNext(world, path) {
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()]
  world.hold = (c) => {
    if (c.req.path !== path) return
    world.hold = undefined
    reached.resolve()
    return released.promise
  }
  return { reached: reached.promise, release: released.resolve }
}

inBrowser('tabs', () => {
  test.each([false, true])(
    'follow a lock, unlock and sign-out (separate: %s)',
    async (separate) => {
      const { openTab } = await startStage({ separate })
      const [first, second] = [await openTab(), await openTab()]
      expect(await call(first, 'lock')).toMatchObject({ result: 1 })
      await eventually(second.states).toEqual([1, 2])
      const refusal = await call(second, 'unlock', { password: 'wrong' })
      expect(refusal).toMatchObject({ result: 2, attemptsLeft: 4 })
      expect(await call(second, 'unlock', { password: PASSWORD })).toMatchObject({ result: 1 })
      await eventually(first.states).toEqual([1, 2, 1])
      expect(await call(first, 'signOut')).toEqual({ result: 1, code: 200 })
      for (const tab of [first, second]) await eventually(tab.states).toEqual([1, 2, 1, 0])
    },
  )

  test('hear of a change from the next page that loads, or on coming into view', async () => {
    const { openTab, unseen } = await startStage()
    const tab = await openTab()
    await unseen('/auth/lock')
    await openTab()
    await eventually(tab.states).toEqual([1, 2])
    await unseen('/auth/sign-out')
    await tab.evaluate(() =>
      document.dispatchEvent(new Event('visibilitychange', { bubbles: true })),
    )
    await eventually(tab.states).toEqual([1, 2, 0])
  })

  test('a slow answer does not undo a lock', async () => {
    const { openTab, world } = await startStage()
    const tab = await openTab()
    const held = holdNext(world, '/auth/status')
    const slow = call(tab, 'status')
    await held.reached
    await Promise.all([call(tab, 'lock'), eventually(tab.states).toEqual([1, 2])])
    held.release()
    await slow
    expect(await tab.states()).toEqual([1, 2])
  })

  test('asking in the middle of an unlock is no sign-out', async () => {
    const { openTab, world, calls } = await startStage()
    const tab = await openTab()
    await call(tab, 'lock')
    const held = holdNext(world, '/auth/unlock')
    const unlocking = call(tab, 'unlock', { password: PASSWORD })
    await held.reached
    const asking = call(tab, 'status')
    await eventually(() => calls('/auth/status')).toContain('GET /auth/status 401')
    held.release()
    await Promise.all([unlocking, asking])
    expect(await tab.states()).toEqual([1, 2, 1])
  })

  test('an outage rejects and changes no state, and the client catches up by itself', async () => {
    const { openTab, world, auth, device } = await startStage()
    await device.clock.install()
    const tab = await openTab()
    world.down = true
    for (const method of ['status', 'lock', 'signOut']) {
      await expect(call(tab, method)).rejects.toThrow(/answered 503/)
    }
    expect(await tab.states()).toEqual([1])

    world.down = false
    await auth.sessions.revokeAll('ann')
    await device.clock.runFor(6000)
    await eventually(tab.states).toEqual([1, 0])
  })

  test('a wrong base is named', async () => {
    const tab = await (await startStage()).openTab()
    const asking = tab.evaluate(
      `import('/client.js').then((m) => m.createClient({ base: '/x' }).status())`,
    )
    await expect(asking).rejects.toThrow(/\/x\/status answered 404/)
  })

  test('a closed client hears nothing more', async () => {
    const { openTab } = await startStage()
    const [closed, other] = [await openTab(), await openTab()]
    await call(closed, 'close')
    await call(other, 'lock')
    expect(await call(closed, 'status')).toMatchObject({ result: 2 })
    expect(await closed.states()).toEqual([1])
  })
})
