// node h3.ts
import { H3, type H3Event, HTTPError, readBody, serve, toResponse } from 'h3'
import { type SessionData, type Visitor, withAuth, withGuard } from 'hakkefuin'
import { auth, passwordMatches, port } from './auth.ts'

declare module 'h3' {
  interface H3EventContext {
    mhf: Visitor
  }
}

export const app = new H3()

app.use((event, next) =>
  withAuth(auth, async (_request, visitor) => {
    event.context.mhf = visitor
    try {
      return await toResponse(await next(), event)
    } catch (error) {
      // A thrown error is an answer too, and needs the cookies like any other.
      return toResponse(error, event)
    }
  })(event.req),
)

const signedIn = (handler: (event: H3Event, session: SessionData) => unknown) => (event: H3Event) =>
  withGuard(event.req, event.context.mhf, { signInUrl: '/login' }, (session) =>
    handler(event, session),
  )

app.post('/login', async (event) => {
  const body = await readBody<{ password?: string }>(event)
  if (!passwordMatches('ann', body?.password)) throw HTTPError.status(401)
  const result = await event.context.mhf.signIn('ann')
  return Response.json(result, { status: result.code })
})
app.all(
  '/me',
  signedIn((_event, { identity }) => ({ user: identity })),
)

if (import.meta.main) serve(app, { hostname: '127.0.0.1', port })
