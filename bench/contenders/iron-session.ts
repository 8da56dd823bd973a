import { Hono } from 'hono'
import { getIronSession, type IronSession, webCookies } from 'iron-session'
import { answer, type Contender, SECRET, WEEK_SECONDS } from './contender.ts'

const OPTIONS = { password: SECRET, cookieName: 'session', ttl: WEEK_SECONDS }

function open(request: Request, headers: Headers): Promise<IronSession<{ user: string }>> {
  return getIronSession(webCookies(request, headers), OPTIONS)
}

export function ironSession(): Contender {
  const app = new Hono()
  app.get('/me', async (c) => answer(c, (await open(c.req.raw, new Headers())).user))
  app.post('/login/:user', async (c) => {
    const response = answer(c, c.req.param('user'))
    const session = await open(c.req.raw, response.headers)
    session.user = c.req.param('user')
    await session.save()
    return response
  })
  return { app }
}
