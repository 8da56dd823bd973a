import { type Auth, type AuthOptions, createAuth, type Store } from 'hakkefuin'
import { cookieCache } from 'hakkefuin/cookie-cache'
import { d1Store } from 'hakkefuin/d1'
import { hakkefuin as middleware, requireAuth } from 'hakkefuin/hono'
import { libsqlStore } from 'hakkefuin/libsql'
import { pgStore } from 'hakkefuin/pg'
import { sqliteStore } from 'hakkefuin/sqlite'
import { Hono } from 'hono'
import type { Pool } from 'pg'
import { answer, CACHE_SECONDS, type Contender, type Database, SECRET } from './contender.ts'

export function authOn(store: Store, cache: AuthOptions['cache']): Auth {
  return createAuth({ secrets: [SECRET], store, cache })
}

function storeFor({ libsql, d1, sqlite, pg }: Database): Store {
  if (libsql) return libsqlStore(libsql)
  if (d1) return d1Store(d1)
  return sqlite ? sqliteStore(sqlite) : pgStore(pg as Pool)
}

function build(database: Database, cache: AuthOptions['cache']): Contender {
  const store = storeFor(database)
  const auth = authOn(store, cache)
  const app = new Hono()
  app.use(middleware(auth))
  app.get('/me', requireAuth(), (c) => answer(c, c.get('mhf.identity')))
  app.post('/login/:user', async (c) => {
    const signedIn = await c.var.mhf.signIn(c.req.param('user'))
    return answer(c, signedIn.result === 1 && signedIn.data.identity)
  })
  return { app, install: () => store.migrate() }
}

export const hakkefuin = (database: Database): Contender => build(database, false)
export const hakkefuinCache = (database: Database): Contender => build(database, CACHE_SECONDS)
export const hakkefuinCookieCache = (database: Database): Contender => ({
  ...build(database, cookieCache(CACHE_SECONDS)),
  cacheCookie: '_cache',
})
