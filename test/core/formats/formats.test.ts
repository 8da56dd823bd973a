// version-1.json is a table and its browsers' cookies as the first release wrote them. It never changes.
import { beforeEach, expect, test } from 'vitest'
import { DAY, HOUR, MINUTE, right, START, TOKEN } from '../../behaviour/site.ts'
import { contents, siteOf } from './sample.ts'
import saved from './version-1.json' with { type: 'json' }

let site

beforeEach(async () => {
  site = await siteOf(saved)
})

async function post(name, action) {
  const { cookies, token } = saved.browsers[name]
  return (await site.send(cookies, action, { method: 'POST', headers: { [TOKEN]: token } })).value
}

test('a rotated session opens whole, and still knows its old cookie', async () => {
  const data = {
    id: saved.rows[0].id,
    identity: 'änn 🦊',
    attributes: { role: 'admin' },
    createdAt: START,
    authenticatedAt: START,
    expiresAt: START + 7 * DAY,
  }
  expect(await post('beforeRotation')).toEqual({ result: 1, code: 200, data })
  expect(await post('rotated')).toEqual({ result: 1, code: 200, data })
  expect(await post('rotated', contents)).toEqual([['é', 2], 'hello'])
  site.advance(MINUTE)
  expect((await post('beforeRotation')).reason).toBe('reused')
})

test('an updated session keeps its grace and its own lifetime', async () => {
  expect((await post('beforeUpdate')).result).toBe(1)
  expect((await post('updated', (visitor) => visitor.authUpdate())).data.expiresAt).toBe(
    START + HOUR + 2 * DAY,
  )
})

test('a locked session keeps its lock, its count of tries and its encrypted data', async () => {
  expect(await post('locked', contents)).toEqual([['é', 2], 'hello'])
  expect(await post('locked', (visitor) => visitor.unlock(() => false))).toMatchObject({
    result: 2,
    attemptsLeft: 3,
  })
  expect((await post('locked', (visitor) => visitor.unlock(right))).data.identity).toBe('42')
})
