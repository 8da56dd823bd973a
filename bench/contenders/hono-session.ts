import { type SessionEnv, useSession } from '@hono/session'
import { Hono } from 'hono'
import { answer, type Contender, SECRET, WEEK_SECONDS } from './contender.ts'

type Data = { user: string }

export function honoSession(): Contender {
  const app = new Hono<SessionEnv<Data>>()
  app.use(useSession<Data>({ secret: SECRET, duration: { absolute: WEEK_SECONDS } }))
  app.get('/me', async (c) => answer(c, (await c.var.session.get())?.user))
  app.post('/login/:user', async (c) => {
    await c.var.session.update({ user: c.req.param('user') })
    return answer(c, c.req.param('user'))
  })
  return { app }
}
