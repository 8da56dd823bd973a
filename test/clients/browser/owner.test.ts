import { describe, expect, test } from 'vitest'
import { PASSWORD } from '../../examples/app/site.ts'
import { eventually, inBrowser } from '../../examples/browser/fixture.ts'
import { holdNext, startStage } from './stage.ts'

/** In whose name a post was saved, or else its status. */
async function savedAs(tab, url = '/echo') {
  const { status, text } = await tab.post(url)
  return status === 200 ? JSON.parse(text).user : status
}

inBrowser("a page of ann's", () => {
  describe.each([
    ['on the same origin', false],
    ['on a separate front end', true],
  ])('%s', (_, separate) => {
    test('that has not posted yet is refused as bob, until onChange has told it', async () => {
      const { origin, openTab, unseen, calls } = await startStage({ separate })
      const tab = await openTab()
      await unseen('/login/bob')
      const answers = await tab.evaluate((url) => {
        const send = async () => {
          const response = await client.fetch(url, { method: 'POST' })
          return [response.status, await response.json(), states.length]
        }
        return Promise.all([send(), send()])
      }, `${origin}/echo`)
      const refusal = [403, { result: 3, code: 403, reason: 'token_mismatch' }, 2]
      expect(answers).toEqual([refusal, refusal])
      expect(calls('/echo')).toEqual([])
      expect(await savedAs(tab, `${origin}/echo`)).toBe('bob')
    })

    test('goes on working each time that she signs in again', async () => {
      const { origin, openTab, unseen } = await startStage({ separate })
      const tab = await openTab()
      for (const steps of [['/login/ann'], ['/login/ann'], ['/login/bob', '/login/ann']]) {
        for (const step of steps) await unseen(step)
        expect(await savedAs(tab, `${origin}/echo`)).toBe('ann')
      }
    })
  })

  test.each(['/auth/token', '/auth/status'])(
    'is refused if bob signs in while the answer of %s is on its way',
    async (path) => {
      const { openTab, unseen, world } = await startStage()
      const tab = await openTab()
      const held = holdNext(world, path)
      const saving = savedAs(tab)
      await held.reached
      await unseen('/login/bob')
      held.release()
      expect(await saving).toBe(403)
      expect(await tab.states()).toEqual([1, 1])
    },
  )

  test('is refused if it posts before its first state has come', async () => {
    const { openTab, unseen, world } = await startStage()
    const held = holdNext(world, '/auth/status')
    const tab = await openTab({ early: true })
    await held.reached
    await unseen('/login/bob')
    await tab.evaluate(() => {
      window.posting = client.fetch('/echo', { method: 'POST' })
      return client.status()
    })
    held.release()
    expect(await tab.evaluate(async () => (await posting).status)).toBe(403)
  })

  test("does not take bob's token from the answer to a GET", async () => {
    const { openTab, unseen } = await startStage()
    const tab = await openTab()
    expect(await savedAs(tab)).toBe('ann')
    await unseen('/login/bob')
    await tab.post('/form', { method: 'GET' })
    expect(await savedAs(tab)).toBe(403)
  })

  test('is still hers after her session has ended', async () => {
    const { openTab, unseen, auth } = await startStage()
    const tab = await openTab()
    await auth.sessions.revokeAll('ann')
    expect(await savedAs(tab)).toBe(401)
    await unseen('/login/bob')
    expect(await savedAs(tab)).toBe(403)
    expect(await tab.states()).toEqual([1, 0, 1])
  })

  test("uses up none of bob's tries at his lock", async () => {
    const { openTab, unseen, calls } = await startStage()
    const tab = await openTab()
    await unseen('/login/bob')
    await unseen('/auth/lock')
    expect(await tab.call('unlock', { password: PASSWORD })).toMatchObject({ result: 3 })
    expect(calls('/auth/unlock')).toEqual([])
  })

  test('with no onChange stays hers until it asks for the state', async () => {
    const { openTab, unseen } = await startStage()
    const tab = await openTab({ deaf: true })
    await unseen('/login/bob')
    await openTab()
    expect([await savedAs(tab), await savedAs(tab)]).toEqual([403, 403])
    await tab.call('status')
    expect(await savedAs(tab)).toBe('bob')
  })

  test("becomes bob's when he signs in on it, or after it has signed her out", async () => {
    const { openTab, unseen } = await startStage()
    const tab = await openTab({ deaf: true })
    await tab.post('/login/bob')
    expect(await savedAs(tab)).toBe('bob')
    await tab.call('signOut')
    await unseen('/login/ann')
    expect(await savedAs(tab)).toBe('ann')
  })

  test('that names her as its identity is hers whatever it hears', async () => {
    const { openTab, unseen } = await startStage()
    await unseen('/login/bob')
    const tab = await openTab({ identity: 'ann' })
    await tab.call('status')
    expect([await savedAs(tab), await savedAs(tab)]).toEqual([403, 403])
    await unseen('/login/ann')
    await tab.call('status')
    expect(await savedAs(tab)).toBe('ann')
    await unseen('/login/bob')
    await openTab()
    await eventually(tab.states).toEqual([1, 1, 1])
    expect(await savedAs(tab)).toBe(403)
  })
})
