import { expect, test } from 'vitest'
import { press, sees } from '../browser/steps.ts'
import { fileOf } from './sites.ts'
import {
  ANN,
  addPasskey,
  giveAuthenticator,
  lock,
  says,
  securityPage,
  signedInClient,
  signOut,
  typePassword,
} from './steps.ts'

export function passkeyTests(site) {
  test('a sign-in that is sent again, with the cookies that it had, makes no session', async () => {
    const page = await securityPage(site)
    await addPasskey(page)
    await signOut(page)
    const sending = page.waitForRequest(/\/passkeys\/sign-in/)
    await press(page, 'Use a passkey')
    const sent = await sending
    const { cookie, origin } = await sent.allHeaders()
    await sees(page, 'Hello, Bob')
    await signOut(page)

    // Synced passkeys keep no counter, so that must not be what stops it.
    await site.sql('UPDATE passkeys SET counter = 0')
    const body = new URLSearchParams(sent.postData())
    const again = await fetch(sent.url(), {
      method: 'POST',
      headers: { cookie, origin },
      body,
      redirect: 'manual',
    })
    expect(again.headers.get('location')).toMatch(/^\/login/)
    expect(await site.sessions.list('bob')).toEqual([])
  })

  test('a request that holds its body back adds no passkey once its session has ended', async () => {
    const page = await securityPage(site)
    const { app } = await fileOf(site.example, 'src/app.ts')
    await giveAuthenticator(page)
    await page.route('**/passkeys/new', (route) => route.fulfill({ status: 204 }))
    const sending = page.waitForRequest('**/passkeys/new')
    await page.getByRole('button', { name: 'Add a passkey' }).click({ noWaitAfter: true })
    const form = (await sending).postData()
    const cookies = await page.context().cookies(site.origin)
    const headers = {
      cookie: cookies.map(({ name, value }) => `${name}=${value}`).join('; '),
      origin: site.origin,
      'content-type': 'application/x-www-form-urlencoded',
      'content-length': form.length,
      'x-csrf-token': new URLSearchParams(form).get('mhf_csrf_token'),
    }
    async function pull(stream) {
      await site.sessions.revokeAll('bob')
      stream.enqueue(Buffer.from(form))
      stream.close()
    }
    const body = new ReadableStream({ pull }, { highWaterMark: 0 })
    const init = { method: 'POST', headers, body, duplex: 'half' }
    const { status } = await app.request(`${site.origin}/passkeys/new`, init, site.services)
    expect(await site.services.passkeys.list('bob')).toEqual([])
    expect(status).toBe(401)
  })

  test('another user’s passkey does not unlock', async () => {
    const page = await securityPage(site)
    await addPasskey(page)
    await signOut(page)
    await typePassword(page, ANN)
    await lock(page)
    await press(page, 'Use a passkey')
    await says(page, 'That did not prove that it is you.')
    await sees(page, 'Locked')
  })

  test('an answer is refused if it is not signed, or if the user was not verified', async () => {
    const page = await securityPage(site)
    const authenticator = await addPasskey(page)
    await signOut(page)
    for (const fault of ['isBogusSignature', 'isBadUV']) {
      await authenticator('setResponseOverrideBits', { [fault]: true })
      await page.reload()
      await press(page, 'Use a passkey')
      await says(page, 'That passkey was not accepted.')
    }
  })

  test('a passkey makes an old session fresh', async () => {
    const page = await securityPage(site)
    await addPasskey(page)
    site.wait(6)
    await page.reload()
    await sees(page, 'Confirm that it is you')
    await press(page, 'Use a passkey')
    await sees(page, 'Security')
  })

  test('an answer that is no answer is refused plainly', async () => {
    const bob = await signedInClient(site)
    for (const answer of ['', 'null', '{"id":{}}']) {
      for (const [challenge, path, back] of [
        ['/passkeys/challenge', '/passkeys/sign-in', '/login?next=%2F'],
        ['/passkeys/new/challenge', '/passkeys/new', '/security'],
      ]) {
        const { token } = await (await bob.postForm(challenge)).json()
        expect(await bob.submit(path, { token, answer })).toBe(back)
      }
    }
    expect(await site.services.passkeys.list('bob')).toEqual([])
  })
}
