import { expect, test } from 'vitest'
import { PASSWORD } from '../../examples/app/site.ts'
import { eventually, inBrowser } from '../../examples/browser/fixture.ts'
import { startPaused } from './paused-stage.ts'

const OPTIONS = { lockAfter: 600 }

inBrowser('the inactivity lock', () => {
  test('comes after lockAfter, and an unlock starts the count again', async () => {
    const { openTab, pass, expectNoLock } = await startPaused()
    const tab = await openTab(OPTIONS)
    await pass(599)
    await expectNoLock(tab)
    await pass(2)
    await eventually(tab.states).toEqual([1, 2])

    await pass(1000)
    await tab.evaluate((password) => client.unlock({ password }), PASSWORD)
    await pass(599)
    expect(await tab.post('/echo')).toMatchObject({ status: 200 })
    await pass(2)
    await eventually(tab.states).toEqual([1, 2, 1, 2])
  })

  test('a busy tab keeps an idle one from locking', async () => {
    const { openTab, pass, expectNoLock } = await startPaused()
    const [idle, busy] = [await openTab(OPTIONS), await openTab(OPTIONS)]
    const shared = (tab) => tab.evaluate(() => Object.values(localStorage))
    for (const use of [() => busy.keyboard.press('a'), () => busy.mouse.click(50, 50)]) {
      await pass(400)
      await use()
      await eventually(() => shared(idle)).toEqual(await shared(busy))
    }
    await pass(400)
    await expectNoLock(idle)

    await pass(201)
    for (const tab of [idle, busy]) {
      await eventually(() => tab.evaluate(() => client.status())).toMatchObject({ canUnlock: true })
    }
  })

  test('the key that wakes a sleeping laptop does not keep it unlocked', async () => {
    const { openTab, jump } = await startPaused()
    const tab = await openTab(OPTIONS)
    await jump(3600)
    await tab.keyboard.press('a')
    await eventually(tab.states).toEqual([1, 2])
  })

  test('a clock that is set back does not put the lock off', async () => {
    const { openTab, jump, pass } = await startPaused()
    const tab = await openTab(OPTIONS)
    await jump(-86_400)
    await pass(2)
    await pass(601)
    await eventually(tab.states).toEqual([1, 2])
  })

  test('a lock that fails is tried again, whatever is typed meanwhile', async () => {
    const { openTab, pass, world, calls } = await startPaused()
    const tab = await openTab(OPTIONS)
    world.down = true
    await pass(601)
    await eventually(() => calls('/auth/lock')).toEqual(['POST /auth/lock 503'])
    await tab.keyboard.type('still here')
    world.down = false
    await pass(6)
    await eventually(tab.states).toEqual([1, 2])
    expect(calls('/auth/lock')).toHaveLength(2)
  })

  test('works where localStorage is refused', async () => {
    const { openTab, pass, device } = await startPaused()
    await device.addInitScript(() => {
      Object.defineProperty(window, 'localStorage', {
        get() {
          throw new DOMException('Denied', 'SecurityError')
        },
      })
    })
    const tab = await openTab(OPTIONS)
    await pass(601)
    await eventually(tab.states).toEqual([1, 2])
  })

  test('is off by default, and after close()', async () => {
    const { openTab, pass, expectNoLock } = await startPaused()
    const [plain, closed] = [await openTab(), await openTab(OPTIONS)]
    await closed.evaluate(() => client.close())
    await pass(86_400)
    await closed.keyboard.press('a')
    await expectNoLock(plain)
  })
})
