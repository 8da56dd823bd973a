import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { createNativeClient } from '../../../src/clients/native/index.ts'
import { forAll } from '../../support/property.ts'
import { bringing, heldClient, ORIGIN, refusal, stage, tokenOf } from './stage.ts'

const ANN = tokenOf('ann', 1)
const BOB = tokenOf('bob')
const CY = tokenOf('cy')

/** Another object over the same data, as a second process has. */
const viewOf = (storage) => ({
  get: (key) => storage.get(key),
  set: (key, token) => storage.set(key, token),
  delete: (key) => storage.delete(key),
})

const answerOf = (what) => (/^mhf1|^none/.test(what) ? bringing(what) : refusal(what))

describe.each([
  ['in order', (calls) => calls],
  ['in reverse', (calls) => calls.toReversed()],
])('two answers that come %s', (_, inOrder) => {
  async function outcome(answers, secondStorage) {
    const { storage, start, stored } = stage(ANN)
    const calls = [await start(), await heldClient(secondStorage(storage))()]
    for (const index of inOrder([0, 1])) await calls[index].answer(answerOf(answers[index]))
    return stored()
  }

  describe.each([
    ['one process', (storage) => storage],
    ['two processes', viewOf],
  ])('to %s', (_, secondStorage) => {
    test.each([
      ['two rotations', [tokenOf('ann', 10), tokenOf('ann', 9)], tokenOf('ann', 10)],
      ['a rotation and a sign-out', [tokenOf('ann', 2), 'none'], undefined],
      ['a rotation and a revocation', [tokenOf('ann', 2), 'revoked'], undefined],
      ['a sign-in and a rotation', [BOB, tokenOf('ann', 2)], BOB],
      ['a sign-in and the end of the session before it', [BOB, 'revoked'], BOB],
      ['a sign-out and then a sign-in', ['none', BOB], BOB],
      [
        'an unlock and a refusal of the old token',
        [tokenOf('ann', 2), 'replaced'],
        tokenOf('ann', 2),
      ],
    ])('%s', async (_, answers, expected) => {
      expect(await outcome(answers, secondStorage)).toBe(expected)
    })
  })

  test.each([
    ['two sign-ins', [BOB, CY], CY],
    ['a sign-in and then a sign-out', [BOB, 'none'], undefined],
  ])('%s: the later call decides', async (_, answers, expected) => {
    expect(await outcome(answers, (storage) => storage)).toBe(expected)
  })

  test('two sign-ins in two processes: the first to be stored stays', async () => {
    expect(await outcome([BOB, CY], viewOf)).toBe(inOrder([BOB, CY])[0])
  })
})

test('a token signed again replaces only the one that its request showed', async () => {
  const { start, stored } = stage(ANN)
  const [early, late] = [await start(), await start()]
  await late.answer(bringing(tokenOf('ann', 1, 'n')))
  await early.answer(bringing(tokenOf('ann', 1, 'o')))
  expect(stored()).toBe(tokenOf('ann', 1, 'n'))
})

test.each([
  ['a newer token of its session', tokenOf('ann', 2), tokenOf('ann', 2)],
  ["its own token, not another session's", BOB, ANN],
])('a call that slept through a change follows a redirect with %s', async (_, meanwhile, next) => {
  const { storage } = stage(ANN)
  const shown = []
  function fetch({ headers }) {
    storage.set(ORIGIN, meanwhile)
    const isFirst = shown.push(headers.get('authorization')) === 1
    return isFirst ? Response.redirect(`${ORIGIN}/next`) : new Response()
  }
  await createNativeClient({ origin: ORIGIN, storage, fetch }).fetch('/')
  expect(shown).toEqual([`Bearer ${ANN}`, `Bearer ${next}`])
})

test('a token that the application has deleted is not brought back by a rotation', async () => {
  const { storage, start, stored } = stage(ANN)
  const call = await start()
  storage.clear()
  await call.answer(bringing(tokenOf('ann', 2)))
  expect(stored()).toBeUndefined()
})

test('with slow storage and answers in any order, the newest token of the last sign-in stays', () =>
  forAll(
    fc.scheduler(),
    fc.array(fc.constantFrom('rotate', 'rotate', 'rotate', 'in', 'out'), { maxLength: 12 }),
    async (scheduler, steps) => {
      const later = (work) => scheduler.schedule(Promise.resolve()).then(work)
      const data = new Map([[ORIGIN, tokenOf('s')]])
      const storage = {
        get: (key) => later(() => data.get(key)).then((token) => later(() => token)),
        set: (key, token) => later(() => data.set(key, token)),
        delete: (key) => later(() => data.delete(key)),
      }
      const generations = { s: 0 }
      function serve({ url, headers }) {
        const [, step, index] = new URL(url).pathname.split('/')
        if (step === 'out') return bringing('none')
        if (step === 'in') {
          generations[`s${index}`] = 0
          return bringing(tokenOf(`s${index}`))
        }
        const name = /s\d*(?=_)/.exec(headers.get('authorization') ?? '')?.[0]
        return name ? bringing(tokenOf(name, ++generations[name])) : refusal('no_session')
      }
      const fetch = (request) => later(() => serve(request)).then((answer) => later(() => answer))
      const clients = [0, 1].map(() => createNativeClient({ origin: ORIGIN, storage, fetch }))

      const made = []
      const calls = steps.map((step, index) =>
        later(() => {
          made.push([step, index])
          return clients[index % 2].fetch(`/${step}/${index}`)
        }),
      )
      await scheduler.waitFor(Promise.all(calls))

      const [last, index = ''] = made.findLast(([step]) => step !== 'rotate') ?? []
      const newest = tokenOf(`s${index}`, generations[`s${index}`])
      expect(data.get(ORIGIN)).toBe(last === 'out' ? undefined : newest)
    },
  ))

test('a storage that fails rejects that call alone, and no unsaved token is used', async () => {
  const { storage } = stage(ANN)
  const failure = new Error('The keychain is locked.')
  const start = heldClient({ ...viewOf(storage), set: () => Promise.reject(failure) })
  await expect((await start()).answer(bringing(tokenOf('ann', 2)))).rejects.toBe(failure)
  expect((await start()).shown).toBe(`Bearer ${ANN}`)

  const unreadable = heldClient({ ...viewOf(storage), get: () => Promise.reject(failure) })
  await expect(unreadable()).rejects.toBe(failure)
})
