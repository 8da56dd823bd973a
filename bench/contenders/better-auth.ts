import { LibsqlDialect, type LibsqlDialectConfig } from '@libsql/kysely-libsql'
import { type BetterAuthOptions, betterAuth as createAuth, type User } from 'better-auth'
import { createAuthEndpoint } from 'better-auth/api'
import { setSessionCookie } from 'better-auth/cookies'
import { getMigrations } from 'better-auth/db/migration'
import { Hono } from 'hono'
import {
  answer,
  CACHE_SECONDS,
  type Contender,
  type Database,
  ORIGIN,
  SECRET,
  USERS,
} from './contender.ts'

function userOf(id: string): User {
  const at = new Date(0)
  const email = `${id}@app.example`
  return { id, name: id, email, emailVerified: true, image: null, createdAt: at, updatedAt: at }
}

// What its sign-in methods do once they know the user: no password, and no search for an account.
const startSession = createAuthEndpoint('/start/:user', { method: 'POST' }, async (ctx) => {
  const user = userOf(ctx.params.user)
  const session = await ctx.context.internalAdapter.createSession(user.id)
  await setSessionCookie(ctx, { session, user })
  return session.userId
})

function build({ libsql, d1, pg }: Database, variant: BetterAuthOptions): Contender {
  // The dialect's types name an older client than the one it is given.
  const config = { client: libsql } as unknown as LibsqlDialectConfig
  const auth = createAuth({
    ...variant,
    baseURL: ORIGIN,
    secret: SECRET,
    database: d1 ?? pg ?? { dialect: new LibsqlDialect(config), type: 'sqlite' },
    telemetry: { enabled: false },
    plugins: [{ id: 'start-session', endpoints: { startSession } }],
  })
  const app = new Hono()
  app.get('/me', async (c) => {
    const session = await auth.api.getSession({ headers: c.req.raw.headers })
    return answer(c, session?.user.id)
  })
  app.post('/login/:user', async (c) => {
    const { headers, response } = await auth.api.startSession({
      params: { user: c.req.param('user') },
      headers: c.req.raw.headers,
      returnHeaders: true,
    })
    for (const cookie of headers.getSetCookie()) c.header('set-cookie', cookie, { append: true })
    return answer(c, response)
  })

  async function install(): Promise<void> {
    await (await getMigrations(auth.options)).runMigrations()
    const { adapter } = await auth.$context
    // The variants share their tables.
    if (await adapter.count({ model: 'user' })) return
    for (const id of USERS) {
      await adapter.create({ model: 'user', data: userOf(id), forceAllowId: true })
    }
  }
  return { app, install }
}

export const betterAuth = (database: Database): Contender => build(database, {})

export const betterAuthJoins = (database: Database): Contender =>
  build(database, { advanced: { database: { joins: true } } })

export const betterAuthCache = (database: Database): Contender => ({
  ...build(database, { session: { cookieCache: { enabled: true, maxAge: CACHE_SECONDS } } }),
  cacheCookie: 'session_data',
})
