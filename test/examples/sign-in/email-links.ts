import { expect, test, vi } from 'vitest'
import { BOB, client, giveBobCodes, newestLink } from './steps.ts'

const NEW = { password: 'a new, long password' }

export function emailLinkTests(site) {
  async function mailed(purpose) {
    await client(site).submit(`/${purpose}/new`, { email: BOB.email })
    return newestLink(site)
  }

  test('an unknown address gets the same answer, and no mail', async () => {
    const answerTo = async (email) => {
      const agent = client(site)
      const page = await (await agent.get(await agent.submit('/link/new', { email }))).text()
      return page.replaceAll(agent.token, '')
    }
    const unknown = await answerTo('nobody@example.com')
    expect(await newestLink(site)).toBeUndefined()
    expect(await answerTo(BOB.email)).toBe(unknown)
  })

  test('of two posts of one link, one signs in', async () => {
    const link = await mailed('link')
    await Promise.all([client(site).submit(link), client(site).submit(link)])
    expect(await site.sessions.list('bob')).toHaveLength(1)
  })

  test('a link lasts 15 minutes, and one for signing in resets no password', async () => {
    const link = await mailed('link')
    expect(await client(site).submit(link.replace('/link', '/reset'), NEW)).toMatch(/^\/login/)
    site.wait(15)
    expect(await client(site).submit(link)).toMatch(/^\/login/)
  })

  test('neither kind of link gets round the second factor', async () => {
    await giveBobCodes(site)
    for (const purpose of ['link', 'reset']) {
      expect(await client(site).submit(await mailed(purpose), NEW)).toMatch(/^\/code\?/)
    }
    expect(await site.sessions.list('bob')).toEqual([])
  })

  test('a password that is too short does not spend the link', async () => {
    const link = await mailed('reset')
    expect(await client(site).submit(link, { password: 'short' })).toMatch(/^\/reset\?/)
    expect(await client(site).submit(link, NEW)).toBe('/')
  })

  test('a reset ends the other links, and a sign-in that waits for its code', async () => {
    const code = await giveBobCodes(site)
    const intruder = client(site)
    const waiting = await intruder.submit('/login', BOB)
    const earlier = [await mailed('link'), await mailed('reset')]
    await client(site).submit(await mailed('reset'), NEW)

    expect(await intruder.submit(waiting, { code: code() })).toBe(waiting)
    for (const link of earlier) expect(await client(site).submit(link, NEW)).toMatch(/^\/login/)
  })

  test.for([
    ['a reset', async () => client(site).submit(await mailed('reset'), NEW)],
    ['turning codes on', () => giveBobCodes(site)],
  ])('a sign-in that was under way does not outlast %s', async ([, change]) => {
    const { users } = site.services
    const stale = await users.get('bob')
    vi.spyOn(users, 'find').mockImplementationOnce(async () => {
      await change()
      return stale
    })
    const intruder = client(site)
    expect(await intruder.submit('/login', BOB)).toBe('/')
    expect(await intruder.isSignedIn()).toBe(false)
  })

  test('a sign-in by link that was under way does not outlast turning codes on', async () => {
    const link = await mailed('link')
    const { users } = site.services
    const stale = await users.get('bob')
    vi.spyOn(users, 'get').mockImplementationOnce(async () => {
      await giveBobCodes(site)
      await site.sessions.revokeAll('bob')
      return stale
    })
    const intruder = client(site)
    expect(await intruder.submit(link)).toBe('/')
    expect(await intruder.isSignedIn()).toBe(false)
  })
}
