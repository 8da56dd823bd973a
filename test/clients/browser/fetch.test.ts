import { describe, expect, test } from 'vitest'
import { inBrowser } from '../../examples/browser/fixture.ts'
import { startStage } from './stage.ts'

inBrowser('client.fetch', () => {
  describe.each([
    ['on the same origin', false],
    ['from a separate front end', true],
  ])('%s', (_, separate) => {
    test('adds the token to unsafe requests only, and fetches it once', async () => {
      const { origin, openTab, calls } = await startStage({ separate })
      const tab = await openTab()
      const read = await tab.post(`${origin}/echo`, { method: 'GET' })
      expect(JSON.parse(read.text)).toMatchObject({ user: 'ann' })
      expect(read.text).not.toContain('x-csrf-token')

      const statuses = await tab.evaluate((url) => {
        const send = async (method) => (await client.fetch(url, { method })).status
        return Promise.all(['POST', 'PUT', 'DELETE'].map(send))
      }, `${origin}/echo`)
      expect(statuses).toEqual([200, 200, 200])
      expect(calls('/auth/token')).toHaveLength(1)
    })

    test('keeps the token from other origins, also through a redirect', async () => {
      const { origin, openTab, stranger } = await startStage({ separate })
      const tab = await openTab()
      await tab.post(`${origin}/echo`)
      expect(await tab.post(stranger.origin)).toMatchObject({ status: 403 })
      for (const status of [302, 303, 307, 308]) {
        const answer = await tab.post(`${origin}/redirect/${status}?to=${stranger.origin}`)
        expect(answer).toEqual({ error: 'TypeError' })
      }
      expect(stranger.got).toHaveLength(1)
      expect(stranger.got[0]).not.toHaveProperty('x-csrf-token')
    })

    test('renews a stale token, and sends a Request again with its body', async () => {
      const { origin, openTab, unseen, calls } = await startStage({ separate })
      const tab = await openTab()
      await tab.post(`${origin}/echo`)
      await unseen('/renew')
      const echo = await tab.evaluate(async (url) => {
        const body = new FormData()
        body.set('file', new Blob(['file contents']))
        const init = { method: 'PUT', body, headers: { 'x-own': 'kept' } }
        return (
          await client.fetch(new Request(url, { ...init, referrerPolicy: 'no-referrer' }))
        ).json()
      }, `${origin}/echo`)
      expect(echo.body).toContain('file contents')
      expect(echo.headers['x-own']).toBe('kept')
      expect(echo.headers).not.toHaveProperty('referer')
      expect(calls('/echo')).toEqual(['POST /echo 200', 'PUT /echo 403', 'PUT /echo 200'])
    })
  })

  test('follows a redirect within the origin', async () => {
    const tab = await (await startStage()).openTab()
    const { text } = await tab.post('/redirect/307?to=/echo', { body: 'hello' })
    expect(JSON.parse(text)).toMatchObject({ user: 'ann', body: 'hello' })
  })

  test('retries once, and only for a stale token', async () => {
    const { openTab, calls } = await startStage()
    const tab = await openTab()
    for (const [url, path, times] of [
      ['/refuse/token_mismatch', '/refuse/token_mismatch', 2],
      ['/refuse/cross_origin', '/refuse/cross_origin', 1],
      ['/refuse/unpaired', '/refuse/unpaired', 1],
      ['/forbidden', '/forbidden', 1],
      ['/redirect/307?to=/refuse/token_missing', '/redirect', 1],
    ]) {
      expect(await tab.post(url)).toEqual({ status: 403, text: expect.stringMatching(/\w/) })
      expect(calls(path), url).toHaveLength(times)
    }
  })

  test('does not retry in the name of someone who has signed in since', async () => {
    const { openTab, unseen, calls } = await startStage()
    const tab = await openTab()
    await tab.post('/echo')
    await unseen('/login/bob')
    expect(await tab.post('/echo')).toMatchObject({ status: 403 })
    expect(calls('/echo')).toEqual(['POST /echo 200', 'POST /echo 403'])
    expect(await tab.states()).toEqual([1, 1])
  })

  test.each([
    ['mhf_csrf_token', [200]],
    ['another_name', [403, 200]],
  ])('goes on after a new token in %s', async (name, statuses) => {
    const { openTab, calls } = await startStage({ csrf: { name } })
    const tab = await openTab()
    await tab.post('/renew')
    await tab.post('/echo')
    expect(calls('/echo')).toEqual(statuses.map((status) => `POST /echo ${status}`))
  })

  test('notices a lock, a revocation and a sign-in from its answers', async () => {
    const { openTab, unseen, auth } = await startStage()
    const tab = await openTab()
    await unseen('/auth/lock')
    expect(await tab.post('/echo')).toMatchObject({ status: 423 })
    await auth.sessions.revokeAll('ann')
    expect(await tab.post('/echo')).toMatchObject({ status: 401 })
    await tab.post('/login/ann')
    expect(await tab.states()).toEqual([1, 2, 0, 1])
    expect(await tab.post('/echo')).toMatchObject({ status: 200 })
  })

  test('a 401 for want of cookies is no sign-out', async () => {
    const tab = await (await startStage()).openTab()
    expect(await tab.post('/echo', { credentials: 'omit' })).toMatchObject({ status: 401 })
    expect(await tab.states()).toEqual([1])
  })

  test('can be aborted, even while the token is on its way', async () => {
    const { openTab, world, calls } = await startStage()
    const tab = await openTab()
    world.hold = () => new Promise(() => {})
    const name = await tab.evaluate(() =>
      client
        .fetch('/echo', { method: 'POST', signal: AbortSignal.timeout(50) })
        .catch((e) => e.name),
    )
    expect(name).toBe('TimeoutError')
    expect(calls('/echo')).toEqual([])
  })

  test('passes an outage on, and works again after it', async () => {
    const { openTab, world } = await startStage()
    const tab = await openTab()
    world.down = true
    expect(await tab.post('/echo')).toMatchObject({ status: 503 })
    world.down = false
    expect(await tab.post('/echo')).toMatchObject({ status: 200 })
    expect(await tab.states()).toEqual([1])
  })
})
