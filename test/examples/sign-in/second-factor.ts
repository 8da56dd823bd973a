import { expect, test } from 'vitest'
import { ANN, BOB, client, giveBobCodes, PASSWORD, signedInClient } from './steps.ts'

export function secondFactorTests(site) {
  /** A client that gave Bob's password, and the URL at which it owes a code. */
  async function halfway() {
    const agent = client(site)
    const url = await agent.submit('/login', BOB)
    expect(url).toMatch(/^\/code\?/)
    return Object.assign(agent, { url, give: (code) => agent.submit(url, { code }) })
  }

  test('the password alone passes no guard, ends no device, and evicts none at the cap', async () => {
    const code = await giveBobCodes(site)
    for (let device = 0; device < 5; device++) {
      site.wait(1)
      const owner = await halfway()
      await owner.give(code())
      expect(await owner.isSignedIn()).toBe(true)
    }
    const before = await site.sessions.list('bob')
    expect(before).toHaveLength(5)

    const thief = await halfway()
    for (const path of ['/', '/security', '/activity']) {
      expect((await thief.get(path)).status).toBe(401)
    }
    expect((await thief.postForm('/devices/end', { id: before[0].id })).status).toBe(401)
    expect(await site.sessions.list('bob')).toEqual(before)
  })

  test('a code works once, even if two browsers send it together', async () => {
    const code = await giveBobCodes(site)
    const rivals = [await halfway(), await halfway()]
    await Promise.all(rivals.map((rival) => rival.give(code())))
    const late = await halfway()
    await late.give(code())
    await late.give(code(-1))
    expect(await site.sessions.list('bob')).toHaveLength(1)
  })

  test('the code must come from the browser that gave the password, within five minutes', async () => {
    const code = await giveBobCodes(site)
    const owner = await halfway()
    await client(site).submit(owner.url, { code: code() })
    site.wait(5)
    await owner.give(code())
    expect(await site.sessions.list('bob')).toEqual([])
  })

  test('five wrong codes end a sign-in, and ten stop the account’s codes for a while', async () => {
    const code = await giveBobCodes(site)
    for (let round = 0; round < 2; round++) {
      const guesser = await halfway()
      for (const guess of [code(9), '', 'abcdef', '１２３４５６', code(-9)])
        await guesser.give(guess)
      expect(await guesser.give(code())).toBe(guesser.url)
    }
    await (await halfway()).give(code())
    expect(await site.sessions.list('bob')).toEqual([])
    site.wait(15)
    expect(await (await halfway()).give(code())).toBe('/')
  })

  test('unlocking and confirming take the code as well', async () => {
    const bob = await signedInClient(site)
    const code = await giveBobCodes(site)
    for (const makeItAsk of [() => bob.submit('/lock'), () => site.wait(6)]) {
      await makeItAsk()
      await bob.submit('/confirm', { password: PASSWORD })
      await bob.submit('/confirm', { password: 'wrong', code: code() })
      expect((await bob.get('/security')).ok).toBe(false)
      await bob.submit('/confirm', { password: PASSWORD, code: code() })
      expect((await bob.get('/security')).ok).toBe(true)
    }
  })

  test('a secret that is being set up is not shown to the browser’s next user', async () => {
    const agent = await signedInClient(site)
    const url = await agent.submit('/codes/start')
    expect((await agent.get(url)).status).toBe(200)
    await agent.submit('/login', ANN)
    expect((await agent.get(url)).headers.get('location')).toBe('/security')
  })
}
