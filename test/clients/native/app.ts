// A native app's life against the server of runtimes.test.ts. It runs on Node, Deno and Bun.
import assert from 'node:assert/strict'
import process from 'node:process'
import { createNativeClient } from '../../../src/clients/native/index.ts'

const { ORIGIN: origin, OTHER_ORIGIN: other } = process.env
const storage = new Map()
const client = createNativeClient({ origin, storage })
const stored = () => storage.get(origin)

const post = (path, body = {}) =>
  client.fetch(path, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  })

async function whoAmI() {
  const response = await client.fetch('/me')
  const body = await response.json()
  return body.user ?? response.status
}

assert.equal(await whoAmI(), 401)

// The sign-in redirects, so its token comes in a response that the caller never sees.
assert.equal((await (await post('/login/ann')).json()).user, 'ann')

for (let round = 0; round < 3; round++) {
  const before = stored()
  await post('/wait')
  assert.deepEqual(await Promise.all([whoAmI(), whoAmI(), whoAmI()]), ['ann', 'ann', 'ann'])
  assert.notEqual(stored(), before)
}

const note = new FormData()
note.set('text', 'Buy milk')
const moved = await client.fetch(
  new Request(`${origin}/moved?to=/notes`, { method: 'POST', body: note }),
)
assert.deepEqual(await moved.json(), { user: 'ann', text: 'Buy milk' })

const kept = stored()
assert.deepEqual(await (await post(`/moved?to=${other}`)).json(), { authorization: null })
const aborted = client.fetch('/me', { signal: AbortSignal.abort() })
await assert.rejects(aborted, { name: 'AbortError' })
assert.equal(stored(), kept)

await post('/auth/lock')
assert.equal(await whoAmI(), 423)
assert.equal((await post('/auth/unlock', { password: 'wrong' })).status, 423)
assert.equal((await post('/auth/unlock', { password: 'right' })).status, 200)
assert.equal((await post('/auth/reauthenticate', { password: 'wrong' })).status, 401)
assert.equal(await whoAmI(), 'ann')

await Promise.all([post('/login/bob'), whoAmI()])
assert.equal(await whoAmI(), 'bob')
await post('/revoke/bob')
assert.equal(await whoAmI(), 401)
assert.equal(stored(), undefined)

await post('/login/ann')
assert.equal((await post('/auth/sign-out')).status, 200)
assert.equal(stored(), undefined)
