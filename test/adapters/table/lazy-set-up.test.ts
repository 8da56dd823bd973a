import { Hono } from 'hono'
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
