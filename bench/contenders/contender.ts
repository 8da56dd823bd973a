import type { DatabaseSync, StatementSync } from 'node:sqlite'
import type { D1Database } from '@cloudflare/workers-types'
import type { Client } from '@libsql/client'
import type { Context } from 'hono'
import type { Pool } from 'pg'

/** What every contender is given: the same client, of one of these kinds. */
export interface Database {
  libsql?: Client
  d1?: D1Database
  sqlite?: DatabaseSync
  pg?: Pool
}

/** A Hono app with `GET /me` and `POST /login/:user`. */
export interface App {
  fetch(request: Request): Response | Promise<Response>
}

export interface Contender {
  app: App
  /** Creates its tables, and whatever it needs in order to know `USERS`. */
  install?(): Promise<unknown>
  /** How the name of the cookie that caches its session ends, if it has one. */
  cacheCookie?: string
}

export type ContenderFactory = (database: Database) => Contender

export const ORIGIN = 'https://app.example'
export const SECRET = '8f3c1b7a5e9d2046c8a1f7e3b5d90264a7c3e1f58b2d4096e7a1c5f3d8b20947'
export const WEEK_SECONDS = 7 * 24 * 3600
/** Longer than any one isolate is measured. */
export const CACHE_SECONDS = 15 * 60
export const USERS = Array.from({ length: 16 }, (_, index) => `user-${index}`)

/** The body of every route. */
export function answer(c: Context, user: unknown): Response {
  return user ? c.json({ user }) : c.json({ user: null }, 401)
}

type Statement = (
  ...args: (string | number)[]
) => Promise<Record<string, unknown> | null | undefined>

/** A function that runs `sql` and gives its first row. Values are marked with `?`. */
export function statement({ libsql, d1, sqlite, pg }: Database, sql: string): Statement {
  if (libsql) return async (...args) => (await libsql.execute({ sql, args })).rows[0]
  if (d1)
    return (...args) =>
      d1
        .prepare(sql)
        .bind(...args)
        .first()
  if (sqlite) {
    let prepared: StatementSync | undefined
    return async (...args) => {
      prepared ??= sqlite.prepare(sql)
      return prepared.get(...args)
    }
  }
  let marks = 0
  const text = sql.replaceAll('?', () => `$${++marks}`)
  return async (...args) => (await (pg as Pool).query(text, args)).rows[0]
}
