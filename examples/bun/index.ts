import { createAuth, type Visitor, withAuth } from 'hakkefuin'
import { openStore } from 'hakkefuin/connect'

const { SESSION_SECRET = '', DATABASE_URL, PASSWORD, PORT = '3000' } = Bun.env
const auth = createAuth({ secrets: SESSION_SECRET, store: await openStore({ dsn: DATABASE_URL }) })

// Stands in for your user table: one user, ann, whose password is in PASSWORD.
const hashes = new Map(PASSWORD ? [['ann', await Bun.password.hash(PASSWORD)]] : [])

async function passwordMatches(user: string, form: URLSearchParams): Promise<boolean> {
  const hash = hashes.get(user)
  return hash !== undefined && Bun.password.verify(form.get('password') ?? '', hash)
}

/** A route that answers with a result, as JSON. */
function route(act: (visitor: Visitor, form: URLSearchParams) => Promise<{ code: number }>) {
  return withAuth(auth, async (request, visitor) => {
    const result = await act(visitor, new URLSearchParams(await request.text()))
    return Response.json(result, { status: result.code })
  })
}

const login = route(async (visitor, form) => {
  const user = form.get('user') ?? ''
  if (await passwordMatches(user, form)) return visitor.signIn(user)
  return { code: 401, error: 'Wrong user or password' }
})

const server = Bun.serve({
  hostname: '127.0.0.1',
  port: Number(PORT),
  routes: {
    '/login': { POST: login },
    '/me': { GET: route((visitor) => visitor.hasAuth()) },
    '/rotate': { POST: route((visitor) => visitor.authUpdate()) },
    '/lock': { POST: route((visitor) => visitor.lock()) },
    '/unlock': {
      POST: route((visitor, form) => visitor.unlock((user) => passwordMatches(user, form))),
    },
    '/logout': { POST: route((visitor) => visitor.signOut()) },
  },
})
console.log(`Listening on ${server.url}`)
