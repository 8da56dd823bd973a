import { expect, test } from 'vitest'
import { createAuth, withAuth } from '../../src/index.ts'
import { createAgent, memoryStore, signedInAgent } from '../../src/testing/index.ts'
import { SECRET } from '../behaviour/site.ts'

/** Sets the cookies named in `?set=`, and tells what it was sent. */
async function echo(request) {
  const headers = new URL(request.url).searchParams
    .getAll('set')
    .map((cookie) => ['set-cookie', cookie])
  return Response.json(
    { ...Object.fromEntries(request.headers), body: await request.text() },
    { headers },
  )
}

const setting = (...cookies) => `?${new URLSearchParams(cookies.map((cookie) => ['set', cookie]))}`
const sent = async (response) => (await response).json()

test('it keeps cookies by path and lifetime', async () => {
  let time = 0
  const agent = createAgent(echo, { now: () => time })
  await agent.get(
    `/app/page${setting('a=1=1; Path=/', 'b=2', 'c=3; Path=/; Max-Age=5; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'd=4; path=/; expires=Thu, 01 Jan 1970 00:00:09 GMT')}`,
  )
  expect((await sent(agent.get('/app'))).cookie).toBe('b=2; a=1=1; c=3; d=4')
  time = 5000
  expect((await sent(agent.get('/apple'))).cookie).toBe('a=1=1; d=4')
  time = 9000
  await agent.get(`/${setting('a=; Path=/; Max-Age=0')}`)
  expect(agent.cookies).toEqual({ b: '2' })
})

test('it sends the token on unsafe requests, unless the request brings one', async () => {
  const agent = Object.assign(createAgent({ fetch: echo }), { token: 't' })
  expect(await sent(agent.post('/', { json: { a: 1 } }))).toEqual({
    'x-csrf-token': 't',
    'content-type': 'application/json',
    body: '{"a":1}',
  })
  for (const response of [agent.get('/'), agent.post('/', { form: { mhf_csrf_token: 'own' } })]) {
    expect(await sent(response)).not.toHaveProperty('x-csrf-token')
  }
})

test('a clone goes its own way, and no agent leaves its site', async () => {
  const agent = createAgent(echo)
  await agent.get(setting('a=1'))
  await agent.clone().get(setting('a=2'))
  expect(agent.cookies).toEqual({ a: '1' })
  await expect(agent.get('https://other.example/')).rejects.toThrow('set the origin option')
})

test('signedInAgent has a real session, whatever the token is called', async () => {
  const auth = createAuth({ secrets: SECRET, store: memoryStore(), csrf: { name: 'xsrf' } })
  const handler = withAuth(auth, async (_, visitor) => Response.json(await visitor.hasAuth()))
  const agent = await signedInAgent(handler, auth, 7, { attributes: { role: 'admin' } })
  expect((await sent(agent.post('/'))).data).toMatchObject({
    identity: '7',
    attributes: { role: 'admin' },
  })
})
