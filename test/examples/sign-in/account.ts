// What holds for every form, and the audit log and impersonation.
import { expect, test } from 'vitest'
import { fileOf } from './sites.ts'
import { ANN, BOB, client, signedInClient } from './steps.ts'

export function accountTests(site) {
  const greeting = async (agent) => /<h1>(.*?)</.exec(await (await agent.get('/')).text())?.[1]

  test('no form can be posted from another site, signed in or not', async () => {
    const { app } = await fileOf(site.example, 'src/app.ts')
    const posted = app.routes.filter(({ method }) => method === 'POST').map(({ path }) => path)
    const fromProvider = ['/oidc/callback', '/oidc/logout']
    const paths = new Set(posted.filter((path) => !fromProvider.includes(path)))
    expect(paths.size).toBeGreaterThan(15)

    const headers = { origin: site.otherSite.settings.OIDC_ISSUER, 'sec-fetch-site': 'cross-site' }
    const stranger = client(site)
    await stranger.get('/login')
    const form = { ...BOB, mhf_csrf_token: stranger.token }
    const ann = await signedInClient(site, ANN)
    for (const agent of [client(site), ann]) {
      for (const path of paths) {
        agent.token = undefined
        expect((await agent.post(path, { form, headers })).status, path).toBe(403)
      }
    }
    expect(await greeting(ann)).toBe('Hello, Ann')
  })

  test('a return path that leaves the site is dropped', async () => {
    const bob = client(site)
    for (const path of ['/login', '/confirm']) {
      expect(await bob.submit(`${path}?next=//127.0.0.1/`, BOB)).toBe('/')
    }
  })

  test('changing how one signs in takes a fresh proof', async () => {
    const ann = await signedInClient(site, ANN)
    site.wait(6)
    for (const path of [
      '/passkeys/new/challenge',
      '/passkeys/new',
      '/passkeys/remove',
      '/codes/start',
      '/codes/new',
      '/devices/end',
      '/impersonate',
    ]) {
      expect((await ann.postForm(path, BOB)).status, path).toBe(401)
    }
  })

  test('nobody ends another user’s device', async () => {
    const ann = await signedInClient(site, ANN)
    const [{ id }] = await site.sessions.list('ann')
    await (await signedInClient(site)).submit('/devices/end', { id })
    expect(await ann.isSignedIn()).toBe(true)
  })

  test('the log hears of an eviction, a wrong proof and a refused request', async () => {
    const bob = await signedInClient(site)
    await bob.submit('/confirm', { password: 'wrong' })
    bob.token = undefined
    await bob.post('/lock')
    for (let device = 0; device < 5; device++) await signedInClient(site)
    const entries = await site.services.log.recent('bob')
    expect(entries.map(({ type, detail }) => `${type} ${detail}`)).toEqual(
      expect.arrayContaining([
        'ended evicted',
        'refused token_missing',
        expect.stringMatching(/^wrongProof/),
      ]),
    )
    expect(await site.services.log.recent('ann')).toEqual([])
  })

  test('impersonating makes no session, evicts none, is not fresh, and ends with the administrator’s', async () => {
    for (let device = 0; device < 5; device++) await (await signedInClient(site)).get('/')
    const bobs = await site.sessions.list('bob')
    const ann = await signedInClient(site, ANN)
    site.wait(4)
    await ann.submit('/impersonate', BOB)
    expect(await greeting(ann)).toBe('Hello, Bob')
    expect(await site.sessions.list('bob')).toEqual(bobs)
    expect((await site.services.log.recent('bob'))[0]).toMatchObject({
      type: 'impersonated',
      detail: 'Ann',
    })

    site.wait(2)
    expect((await ann.get('/security')).status).toBe(401)
    await site.sessions.revokeAll('ann')
    expect(await ann.isSignedIn()).toBe(false)
  })

  test('starting and stopping keep the other attributes', async () => {
    const ann = await signedInClient(site, ANN)
    const attributes = async () => (await site.sessions.list('ann'))[0].attributes
    await ann.submit('/impersonate', BOB)
    expect(await attributes()).toEqual({ method: 'password', actingAs: 'bob' })
    await ann.submit('/impersonate/stop')
    expect(await attributes()).toEqual({ method: 'password' })
  })

  test('impersonating does not go on once the other user is an administrator', async () => {
    const ann = await signedInClient(site, ANN)
    await ann.submit('/impersonate', BOB)
    await site.sql('UPDATE users SET isAdmin = 1')
    expect(await greeting(ann)).toBe('Hello, Ann')
  })

  test('a return path that is too long to keep is dropped', async () => {
    const next = `/${'x'.repeat(5000)}`
    expect(await client(site).submit(`/oidc/sign-in?next=${next}`)).toContain('state=')
  })

  test('only an administrator impersonates, and only while they are one', async () => {
    expect((await (await signedInClient(site)).postForm('/impersonate', ANN)).status).toBe(403)
    const ann = await signedInClient(site, ANN)
    await ann.submit('/impersonate', BOB)
    const { options } = await (await ann.postForm('/passkeys/new/challenge')).json()
    expect(options.user.name).toBe(ANN.email)

    await site.sql('UPDATE users SET isAdmin = 0')
    expect(await greeting(ann)).toBe('Hello, Ann')
  })
}
