import fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { cookieCache } from '../../../src/extras/cookie-cache/index.ts'
import { once } from '../../../src/extras/once/index.ts'
import { vault } from '../../../src/extras/vault/index.ts'
import {
  AUTH,
  cookieHeader,
  HOUR,
  MINUTE,
  ORIGIN,
  right,
  SECOND,
  SESSION,
  wrong,
} from '../../behaviour/site.ts'
import {
  authUpdate,
  csrf,
  csrfRegenerate,
  csrfValidate,
  hasAuth,
  inTurn,
  leaveFlash,
  lock,
  read,
  readFlash,
  reauthenticate,
  signIn,
  signOut,
  unlock,
  write,
} from '../../behaviour/steps.ts'
import { skipUnless } from '../../support/skip.ts'
import { GradualDeploy, hasHistory, loadRelease, RELEASES } from './gradual-deploy.ts'

const skip = skipUnless(hasHistory(), "The first release's commit", 'git fetch --unshallow')

const releases = {}
beforeAll(async () => {
  if (!skip) for (const name of Object.keys(RELEASES)) releases[name] = await loadRelease(name)
})

describe.skipIf(skip).each([
  ['first', false],
  ['first', true],
  ['second', false],
])('beside the %s release, with encryptSession %s', (name, encryptSession) => {
  const deploy = (options, newOptions) =>
    new GradualDeploy(releases[name], { encryptSession, ...options }, newOptions)

  describe.each([
    ['old', 'new'],
    ['new', 'old'],
  ])('what the %s code does, the %s code honours', (one, other) => {
    async function signedIn(options) {
      const site = deploy(options)
      const browser = site.browser()
      const { data } = await browser.post(one, signIn('ann', { attributes: { role: 'admin' } }))
      return { site, browser, data }
    }

    test('a sign-in, its token, its place in the list, and a sign-out', async () => {
      const { site, browser, data } = await signedIn()
      const { token } = browser.agent
      expect(await browser.post(other)).toEqual({ result: 1, code: 200, data })
      expect(await browser.post(other, csrf)).toBe(token)
      expect(await site[other].auth.sessions.list('ann')).toEqual(
        await site[one].auth.sessions.list('ann'),
      )
      const copy = browser.copy()
      await browser.post(one, signOut)
      expect((await copy.post(other)).reason).toBe('revoked')
      expect((await browser.post(other)).reason).toBe('no_session')
    })

    test.each([
      ['rotation', hasAuth, 1],
      ['authUpdate', authUpdate(), 1],
      ['reauthenticate', reauthenticate(right), 0],
    ])("%s, the old cookie's grace, and its reuse", async (_, step, inGrace) => {
      const { site, browser } = await signedIn()
      const copy = browser.copy()
      site.time += HOUR
      await browser.post(one, step)
      expect((await browser.post(other)).result).toBe(1)
      expect((await copy.copy().post(other)).result).toBe(inGrace)
      site.time += MINUTE
      expect((await copy.post(other)).reason).toBe('reused')
      expect([site.alarms, (await browser.post(one)).result]).toEqual([1, 0])
    })

    test('a new token', async () => {
      const { browser } = await signedIn()
      const stale = { headers: { 'x-csrf-token': browser.agent.token } }
      await browser.post(one, csrfRegenerate)
      expect((await browser.post(other, hasAuth, stale)).reason).toBe('token_mismatch')
      expect((await browser.post(other)).result).toBe(1)
    })

    test('a lock, and the count of tries', async () => {
      const { browser } = await signedIn()
      await browser.post(one, lock)
      await browser.post(one, unlock(wrong))
      expect(await browser.post(other, unlock(wrong))).toMatchObject({ result: 2, attemptsLeft: 3 })
      expect((await browser.post(other, unlock(right))).result).toBe(1)
      expect((await browser.post(one, reauthenticate(wrong))).attemptsLeft).toBe(4)
    })

    test('activity, and the idle deadline', async () => {
      const { site, browser } = await signedIn({ sessionTime: '1h' })
      for (const version of [other, one, one, other, other, one]) {
        site.time += 50 * MINUTE
        expect((await browser.post(version)).result).toBe(1)
      }
      site.time += HOUR
      expect((await browser.post(other)).reason).toBe('expired')
    })

    test('the cap', async () => {
      const { site, browser } = await signedIn({ maxSessions: 1 })
      await site.browser().post(other, signIn('ann'))
      expect((await browser.post(one)).reason).toBe('revoked')
    })

    test("a change of identity, which shows no one another's data", async () => {
      for (const writer of [one, other]) {
        const { browser } = await signedIn()
        await browser.post(writer, inTurn(write('diary', 'private'), leaveFlash('private')))
        await browser.post(other, signIn('bob'))
        for (const version of [one, other]) {
          expect(await browser.post(version, read('diary'))).toBe(undefined)
          expect(await browser.post(version, readFlash)).toBe(undefined)
        }
      }
    })
  })

  test('the new code reads the data, flash and token of the old, signed in or not', async () => {
    for (const first of [csrf, signIn('ann')]) {
      const browser = deploy().browser()
      await browser.post('old', inTurn(first, write('cart', 3), leaveFlash('Saved.')))
      expect(await browser.post('new', csrfValidate)).toBe(true)
      expect(await browser.post('new', readFlash)).toBe('Saved.')
      expect(await browser.post('new', readFlash)).toBe(undefined)
      expect(await browser.post('new', read('cart'))).toBe(3)
      expect(await browser.post('new', csrfValidate)).toBe(true)
    }
  })

  test('writes by each in turn all reach the new code', async () => {
    for (const first of [csrf, signIn('ann')]) {
      const browser = deploy().browser()
      await browser.post('new', inTurn(first, write('a', 'new'), write('b', 'new')))
      await browser.post('old', inTurn(write('b', 'old'), write('c', 'old')))
      await browser.post('new', write('c', 'new'))
      const values = []
      for (const key of 'abc') values.push(await browser.post('new', read(key)))
      expect(values).toEqual(['new', 'old', 'new'])
    }
  })

  test('the old code shows changed attributes, and keeps them when it writes the row', async () => {
    const site = deploy()
    const browser = site.browser()
    await browser.post('old', signIn('ann', { attributes: { role: 'admin' } }))
    await site.new.auth.sessions.update('ann', () => ({ role: 'user' }))
    for (const version of ['old', 'new']) {
      expect((await browser.post(version, authUpdate())).data.attributes).toEqual({ role: 'user' })
    }
  })

  test('the old code lists and caps no single-use row, and keeps the vault', async () => {
    const site = deploy({ maxSessions: 2 }, { cache: cookieCache('30s') })
    const [browser, other] = [site.browser(), site.browser()]
    await browser.post(
      'new',
      inTurn(signIn('ann'), (visitor) => vault(visitor).update(() => ({ a: 1 }))),
    )
    const token = await browser.post('new', (visitor) =>
      once(visitor).issue('code', { b: 2 }, { identity: 'ann' }),
    )
    await browser.post('new', hasAuth, { method: 'GET' })
    await other.post('old', signIn('ann'))
    const listed = await site.old.auth.sessions.list('ann')
    expect([listed.length, JSON.stringify(listed).includes('vault')]).toEqual([2, false])
    for (const step of [authUpdate(), lock, unlock(right)]) await browser.post('old', step)
    expect(await site.old.auth.sessions.purge()).toBe(0)
    expect(await browser.post('new', (visitor) => vault(visitor).get())).toEqual({ a: 1 })
    expect(await browser.post('new', (visitor) => once(visitor).take('code', token))).toEqual({
      b: 2,
    })
    expect(site.errors).toEqual([])
  })

  test("the old code takes none of the new cookies for a session's", async () => {
    const site = deploy({}, { cache: cookieCache('30s') })
    const browser = site.browser()
    await browser.post('new', signIn('ann'))
    const token = await browser.post('new', (visitor) => once(visitor).issue('code', {}))
    await browser.post('new', hasAuth, { method: 'GET' })
    const { [AUTH]: _, [SESSION]: pairing, ...added } = browser.agent.cookies
    expect(Object.keys(added)).toHaveLength(3)
    for (const value of [token, ...Object.values(added)]) {
      const headers = { cookie: cookieHeader({ ...added, [AUTH]: value, [SESSION]: pairing }) }
      expect((await site.old.auth.open(new Request(ORIGIN, { headers })).hasAuth()).reason).toBe(
        'no_session',
      )
    }
  })

  test('no order of versions and actions signs anyone out, or loses or leaks a value', async () => {
    const step = fc.record({
      version: fc.constantFrom('old', 'new'),
      action: fc.constantFrom(...Object.keys(ACTIONS)),
      wait: fc.constantFrom(0, SECOND, 2 * MINUTE, 50 * MINUTE),
    })
    const runs = fc.asyncProperty(fc.array(step, { maxLength: 25, size: 'max' }), async (steps) => {
      const site = deploy({ sessionTime: '2h', maxSessions: 2 })
      const user = { browser: site.browser(), identity: undefined, latest: {}, writers: [] }
      for (const { version, action, wait } of steps) {
        site.time += wait
        const post = (work) => user.browser.post(version, work)
        await ACTIONS[action](user, post, version)
        await expectState(user)
        // Activity, so that the waits never add up to sessionTime.
        await post(inTurn(hasAuth, read('a')))
      }
      expect([site.errors, site.alarms]).toEqual([[], 0])
    })
    await fc.assert(runs, { seed: 20_260_101, numRuns: 20 })
  })
})

const whileSignedIn = (work) => async (user, post) => {
  if (user.identity) await work(post)
}
const succeeding = (...steps) =>
  whileSignedIn(async (post) => {
    for (const step of steps) expect((await post(step)).result).toBe(1)
  })

const signingIn = (identity) => async (user, post, version) => {
  // The old code cannot renew the data cookie, so values older than sessionTime lapse at its sign-in.
  if (user.identity !== identity || version === 'old') user.latest = {}
  user.identity = (await post(signIn(identity))).data.identity
}

/** Each value is written once, and is its writer's place in `user.writers`. */
const writing = (key) => async (user, post) => {
  const value = user.writers.push(user.identity) - 1
  if (user.identity) user.latest[key] = value
  await post(inTurn(hasAuth, write(key, value)))
}

/** Each changes the `user`, who is the model, as it changes the browser. */
const ACTIONS = {
  check: succeeding(hasAuth),
  authUpdate: succeeding(authUpdate()),
  reauthenticate: succeeding(reauthenticate(right)),
  lockAndUnlock: succeeding(lock, unlock(right)),
  csrfRegenerate: whileSignedIn((post) => post(csrfRegenerate)),
  csrf: (_, post) => post(csrf),
  flash: (_, post) => post(leaveFlash('Saved.')),
  writeA: writing('a'),
  writeB: writing('b'),
  signInAnn: signingIn('ann'),
  signInBob: signingIn('bob'),
  async signOut(user, post) {
    if (!user.identity) return
    expect((await post(signOut)).result).toBe(1)
    Object.assign(user, { identity: undefined, latest: {} })
  },
}

/** Asks both versions, through copies of the browser, so that asking upgrades nothing. */
async function expectState({ browser, identity, latest, writers }) {
  const passive = (visitor) => visitor.hasAuth({ passive: true })
  for (const version of ['old', 'new']) {
    expect((await browser.copy().post(version, passive)).data?.identity).toBe(identity)
    for (const key of 'ab') {
      const value = await browser.copy().post(version, read(key))
      expect([identity, undefined], `the writer of ${key}`).toContain(writers[value])
      // The old code does not know the data cookie, so it can miss a value but never show a stale one.
      const missed = version === 'old' && value === undefined
      if (key in latest && !missed) expect(value, `${version} reads ${key}`).toBe(latest[key])
    }
  }
}
