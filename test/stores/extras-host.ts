// An application with once and vault on PostgreSQL, in a process of its own. See suites/extras.ts.
import { serve } from '@hono/node-server'
import pg from 'pg'
import { once } from '../../src/extras/once/index.ts'
import { vault } from '../../src/extras/vault/index.ts'
import { createAuth, withAuth } from '../../src/index.ts'
import { pgStore } from '../../src/stores/pg.ts'

const { DATABASE_URL, TABLE, SECRET } = process.env
const pool = new pg.Pool({ connectionString: DATABASE_URL, max: 4 })
const store = pgStore(pool, { table: TABLE })
const auth = createAuth({ secrets: SECRET, store, storeTimeout: '30s' })

const ROUTES = {
  // Connections are made now, so that the requests that follow do reach the database together.
  warm: () => Promise.all([1, 2, 3, 4].map(() => store.list('nobody'))),
  issue: () => once(auth).issue('code', { code: 'right' }, { attempts: 5 }),
  take: (_, { token }) => once(auth).take('code', token),
  async guess(_, { token, guess }) {
    let tried = false
    const value = await once(auth).take('code', token, ({ code }) => {
      tried = true
      return guess === code
    })
    return { value, tried }
  },
  signIn: (visitor) => visitor.signIn('ann'),
  async refresh(visitor, { round }) {
    let refreshed = false
    const values = await vault(visitor).update(async (old) => {
      if (old.round === round) return old
      refreshed = true
      // A round trip, as to a provider.
      const [{ token }] = (await pool.query('SELECT random()::text AS token')).rows
      return { round, token }
    })
    return { values, refreshed }
  },
}

const fetch = withAuth(auth, async (request, visitor) => {
  const { pathname, searchParams } = new URL(request.url)
  return Response.json(await ROUTES[pathname.slice(1)](visitor, Object.fromEntries(searchParams)))
})

serve(
  { hostname: '127.0.0.1', port: 0, fetch, serverOptions: { keepAliveTimeout: 0 } },
  ({ port }) => console.log(`http://127.0.0.1:${port}/`),
)
