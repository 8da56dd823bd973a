// What looks like a slip, and is not.
import { Hono } from 'hono'
import { some } from 'hono/combine'
import { HTTPException } from 'hono/http-exception'
import { expect, test } from 'vitest'
import { hakkefuin, requireAuth } from '../../../src/adapters/hono/index.ts'
import { watchedAuth } from '../node/site.ts'

test('a request may set up routes with an async function, and call none of their guards', async () => {
  const { auth } = watchedAuth()
  const makeGuard = async () => requireAuth()
  const build = async () =>
    new Hono()
      .get('/open', (c) => c.text('open'))
      .get('/me', await makeGuard(), (c) => c.text('me'))
  let routes
  const app = new Hono().use(hakkefuin(auth)).all('*', async (c) => {
    routes ??= await build()
    return routes.fetch(c.req.raw)
  })
  expect((await app.request('/open')).status).toBe(200)
})

test("a guard's error may be caught, to try another way in", async () => {
  const session = requireAuth({
    onRefused() {
      throw new HTTPException(401)
    },
  })
  const app = new Hono().use(
    hakkefuin(watchedAuth().auth),
    some(session, () => true),
  )
  expect((await app.get('/', (c) => c.text('by key')).request('/')).status).toBe(200)
})

test("a guard's own page may be copied on its way out", async () => {
  const guard = requireAuth({ onRefused: (_, c) => c.text('Sign in') })
  const app = new Hono().use(hakkefuin(watchedAuth().auth), async (c, next) => {
    const answer = await guard(c, next)
    return new Response(answer.body, answer)
  })
  expect(await (await app.request('/')).text()).toBe('Sign in')
})

test.each([
  { accept: 'application/json, text/html;q=0.1' },
  { accept: 'text/html', 'sec-fetch-dest': 'empty' },
])('a script that posts with %o is refused in JSON', async (headers) => {
  const app = new Hono().use(hakkefuin(watchedAuth().auth), requireAuth())
  expect((await (await app.request('/', { method: 'POST', headers })).json()).code).toBe(401)
})
