// Frameworks bundle the library more than once, so an instance or an error can meet another copy.
import { Hono } from 'hono'
import { expect, test, vi } from 'vitest'
import { hakkefuin, requireAuth } from '../../src/adapters/hono/index.ts'
import { cookieCache } from '../../src/extras/cookie-cache/index.ts'
import { once } from '../../src/extras/once/index.ts'
import { vault } from '../../src/extras/vault/index.ts'
import { authRoutes, createAuth, HakkefuinError, withAuth } from '../../src/index.ts'
import { memoryStore, signedInAgent } from '../../src/testing/index.ts'
import { right, SECRET } from './site.ts'

vi.resetModules()
const other = await import('../../src/index.ts')

function otherInstance() {
  const [store, errors] = [memoryStore(), []]
  const auth = other.createAuth({ secrets: SECRET, store, onError: (error) => errors.push(error) })
  return { auth, store, errors }
}

const apps = {
  withAuth: (auth) => withAuth(auth, authRoutes({ verify: right })),
  Hono: (auth) =>
    new Hono()
      .onError((_, c) => c.text('error', 500))
      .use(hakkefuin(auth))
      .get('/auth/status', requireAuth(), (c) => c.text(c.get('mhf.identity'))),
}

test.each(Object.keys(apps))("%s serves another copy's instance, and its outage", async (name) => {
  const { auth, store, errors } = otherInstance()
  const ann = await signedInAgent(apps[name](auth), auth, 'ann')
  expect(await (await ann.get('/auth/status')).text()).toContain('ann')
  store.find = () => Promise.reject(new Error('down'))
  expect((await ann.get('/auth/status')).status).toBe(503)
  expect(errors).toHaveLength(1)
})

test("instanceof knows another copy's errors, and no others", async () => {
  expect(other.HakkefuinError).not.toBe(HakkefuinError)
  const error = await otherInstance()
    .auth.sessions.list(undefined)
    .catch((thrown) => thrown)
  expect(error).toBeInstanceOf(HakkefuinError)
  for (const value of [
    Object.assign(new Error(), { code: error.code }),
    null,
    undefined,
    'text',
    1,
  ]) {
    expect(value instanceof HakkefuinError).toBe(false)
  }
})

test("an application's subclass of HakkefuinError knows its own errors only", () => {
  class Own extends HakkefuinError {}
  expect(new Own('invalid_option', 'own') instanceof HakkefuinError).toBe(true)
  expect(new Own('invalid_option', 'own') instanceof Own).toBe(true)
  expect(new HakkefuinError('invalid_option', 'ours') instanceof Own).toBe(false)
})

test("the extras take another copy's instance and visitor", async () => {
  const auth = other.createAuth({ secrets: SECRET, store: memoryStore(), cache: cookieCache('1m') })
  const app = withAuth(auth, async (_, visitor) => {
    const values = await once(visitor).take('test', await once(visitor).issue('test', { n: 1 }))
    await vault(visitor).update(() => values)
    return Response.json(await vault(visitor).get())
  })
  const ann = await signedInAgent(app, auth, 'ann')
  expect(await (await ann.get('/')).json()).toEqual({ n: 1 })
  expect(Object.keys(ann.cookies).join()).toContain('clg_cache')
})

test("a lock made through one copy drops the other's cached row", async () => {
  const store = memoryStore()
  const [pages, routes] = [createAuth, other.createAuth].map((create) =>
    create({ secrets: SECRET, store: { ...store }, cache: '1m' }),
  )
  const app = (request) => apps.withAuth(request.method === 'GET' ? pages : routes)(request)
  const ann = await signedInAgent(app, pages, 'ann')
  await ann.get('/auth/status')
  await ann.post('/auth/lock')
  expect((await ann.get('/auth/status')).status).toBe(423)
})
