import { D1Adapter, LibSQLAdapter } from '@lucia-auth/adapter-sqlite'
import { Hono } from 'hono'
import { getCookie } from 'hono/cookie'
import { Lucia } from 'lucia'
import { answer, type Contender, type Database, query, USERS } from './contender.ts'

const TABLES = { user: 'lucia_user', session: 'lucia_session' }
const SCHEMA = [
  'CREATE TABLE lucia_user (id TEXT NOT NULL PRIMARY KEY)',
  'CREATE TABLE lucia_session (id TEXT NOT NULL PRIMARY KEY, expires_at INTEGER NOT NULL, user_id TEXT NOT NULL REFERENCES lucia_user (id))',
]

/** The check is in the route itself, with no middleware and no CSRF check: its cheapest form. */
export function lucia(database: Database): Contender {
  const { libsql, d1 } = database
  const auth = new Lucia(libsql ? new LibSQLAdapter(libsql, TABLES) : new D1Adapter(d1, TABLES))
  const app = new Hono()
  app.get('/me', async (c) => {
    const id = getCookie(c, auth.sessionCookieName)
    if (!id) return answer(c, null)
    const { session, user } = await auth.validateSession(id)
    if (!session) c.header('set-cookie', auth.createBlankSessionCookie().serialize())
    else if (session.fresh) c.header('set-cookie', auth.createSessionCookie(id).serialize())
    return answer(c, user?.id)
  })
  app.post('/login/:user', async (c) => {
    const session = await auth.createSession(c.req.param('user'), {})
    c.header('set-cookie', auth.createSessionCookie(session.id).serialize())
    return answer(c, session.userId)
  })

  async function install(): Promise<void> {
    for (const statement of SCHEMA) await query(database, statement)
    for (const user of USERS) await query(database, 'INSERT INTO lucia_user VALUES (?)', user)
  }
  return { app, install }
}
