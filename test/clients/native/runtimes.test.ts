import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { authRoutes, hakkefuin, requireAuth } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { expect, onTestFinished, test, vi } from 'vitest'
import { listen, steerableAuth } from '../../examples/app/site.ts'
import { COMMANDS, QUIET_ENV, ROOT } from '../../support/runtimes.ts'
import { bringing, tokenOf } from './stage.ts'

async function serve(fetch) {
  const { origin, close } = await listen(fetch)
  onTestFinished(close)
  return origin
}

/** Tells what it was shown, and offers a token of its own. */
function stranger({ headers }) {
  return Response.json({ authorization: headers.get('authorization') }, bringing(tokenOf('eve')))
}

test.each(Object.keys(COMMANDS))(
  'an app on %s keeps a session with the real server',
  async (runtime) => {
    const callbacks = { signIn: vi.fn(), reuse: vi.fn() }
    const { auth, world } = steerableAuth({ bearer: true, rotateEvery: '10m', callbacks })
    const app = new Hono()
      .use(hakkefuin(auth))
      .route('/auth', authRoutes({ verify: (_, body) => body.password === 'right' }))
      .post('/login/:user', async (c) => {
        await c.var.mhf.signIn(c.req.param('user'), { bearer: true })
        return c.redirect('/me', 303)
      })
      .get('/me', requireAuth(), (c) => c.json({ user: c.get('mhf.identity') }))
      .post('/notes', requireAuth(), async (c) =>
        c.json({ user: c.get('mhf.identity'), ...(await c.req.parseBody()) }),
      )
      .post('/moved', (c) => c.redirect(c.req.query('to'), 307))
      .post('/wait', (c) => c.json(Object.assign(world, { ahead: world.ahead + 11 * 60_000 })))
      .post('/revoke/:user', async (c) =>
        c.json(await auth.sessions.revokeAll(c.req.param('user'))),
      )

    const [command, ...args] = COMMANDS[runtime]
    const env = {
      ...QUIET_ENV,
      ORIGIN: await serve(app.fetch),
      OTHER_ORIGIN: await serve(stranger),
    }
    await promisify(execFile)(command, [...args, 'test/clients/native/app.ts'], { cwd: ROOT, env })

    expect(callbacks.signIn).toHaveBeenCalledTimes(3)
    expect(callbacks.reuse).not.toHaveBeenCalled()
    expect(await auth.sessions.list('ann')).toEqual([])
  },
)
