// separate-cookies.json has the pairing, data, flash and signed-out cookies, a bearer token, and rows
// with the optional fields. It never changes.
import { beforeEach, expect, test } from 'vitest'
import { MINUTE, TOKEN } from '../../behaviour/site.ts'
import { contents, siteOf } from './sample.ts'
import saved from './separate-cookies.json' with { type: 'json' }

let site

beforeEach(async () => {
  site = await siteOf(saved, { bearer: true })
})

async function post(name, action) {
  const { cookies, token } = saved.browsers[name]
  return (await site.send(cookies, action, { method: 'POST', headers: { [TOKEN]: token } })).value
}

test.each(['updated', 'encrypted', 'signedOut'])('%s keeps data, flash and token', async (name) => {
  expect(await post(name, contents)).toEqual([['é', 2], 'hello'])
  expect(await post(name, (visitor) => visitor.csrfValidate())).toBe(true)
})

test('the cookie from before an update sees less, and is a theft after its grace', async () => {
  expect((await post('beforeUpdate')).data.attributes).toEqual({ team: 1 })
  expect((await post('updated')).data.attributes).toEqual({ role: 'admin', team: 1 })
  site.advance(MINUTE)
  expect((await post('beforeUpdate')).reason).toBe('reused')
  expect(site.events).toEqual(['reuse änn 🦊'])
})

test('the bearer token opens its session', async () => {
  const headers = { authorization: `Bearer ${saved.bearer}` }
  expect((await site.send({}, undefined, { headers })).value.data.identity).toBe('cat')
})
