import { authRoutes, requireAuth } from 'hakkefuin/hono'
import { onTestFinished } from 'vitest'
import { listen } from '../../examples/app/site.ts'
import { codeBlocks, fileNamedBy } from '../../support/markdown.ts'

export const recipe = (file) =>
  codeBlocks('docs/guides/native-apps.md', '\\w+').find((code) => fileNamedBy(code) === file)

export async function serve(fetch) {
  const { origin, close } = await listen(fetch)
  onTestFinished(close)
  return origin
}

/** The guide's routes, and others that an application might have, after the middleware of `app`. */
export function withRoutes(app) {
  const signIn = (c) => c.var.mhf.signIn('ann', { bearer: true })
  return app
    .route('/auth', authRoutes({ verify: (_, body) => body.password === 'demo-password' }))
    .post('/token', async (c) => {
      const { user, password } = await c.req.parseBody()
      if (user !== 'ann' || password !== 'demo-password') return c.json({}, 401)
      const result = await signIn(c)
      return c.json(result, result.code)
    })
    .post('/token-in-header', async (c) => c.json({ code: (await signIn(c)).code }))
    .post('/token-then-home', async (c) => {
      await signIn(c)
      return c.redirect('/home', 303)
    })
    .get('/home', (c) => c.text('Home'))
    .get('/me', requireAuth(), (c) => c.json({ user: c.get('mhf.identity') }))
    .all('/moved', (c) => c.redirect(c.req.query('to'), 307))
    .post('/echo', async (c) =>
      c.json({ type: c.req.header('content-type'), body: await c.req.text() }),
    )
}
