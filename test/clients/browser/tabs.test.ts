import { expect, test } from 'vitest'
import { PASSWORD } from '../../examples/app/site.ts'
import { eventually, inBrowser } from '../../examples/browser/fixture.ts'
import { holdNext, startStage } from './stage.ts'

inBrowser('tabs', () => {
  test.each([false, true])(
    'follow a lock, unlock and sign-out (separate: %s)',
    async (separate) => {
      const { openTab } = await startStage({ separate })
      const [first, second] = [await openTab(), await openTab()]
      expect(await first.call('lock')).toMatchObject({ result: 1 })
      await eventually(second.states).toEqual([1, 2])
      const refusal = await second.call('unlock', { password: 'wrong' })
      expect(refusal).toMatchObject({ result: 2, attemptsLeft: 4 })
      expect(await second.call('unlock', { password: PASSWORD })).toMatchObject({ result: 1 })
      await eventually(first.states).toEqual([1, 2, 1])
      expect(await first.call('signOut')).toEqual({ result: 1, code: 200 })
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
    const slow = tab.call('status')
    await held.reached
    await Promise.all([tab.call('lock'), eventually(tab.states).toEqual([1, 2])])
    held.release()
    await slow
    expect(await tab.states()).toEqual([1, 2])
  })

  test('asking in the middle of an unlock is no sign-out', async () => {
    const { openTab, world, calls } = await startStage()
    const tab = await openTab()
    await tab.call('lock')
    const held = holdNext(world, '/auth/unlock')
    const unlocking = tab.call('unlock', { password: PASSWORD })
    await held.reached
    const asking = tab.call('status')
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
      await expect(tab.call(method)).rejects.toThrow(/answered 503/)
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
    await closed.call('close')
    await other.call('lock')
    expect(await closed.call('status')).toMatchObject({ result: 2 })
    expect(await closed.states()).toEqual([1])
  })
})
