import type { D1Database } from '@cloudflare/workers-types'
import type { Client } from '@libsql/client'
import type { Context } from 'hono'

/** What every contender is given: the same client, or on workerd the same binding. */
export type Database = { libsql: Client; d1?: undefined } | { d1: D1Database; libsql?: undefined }

/** A Hono app with `GET /me` and `POST /login/:user`. */
export interface App {
  fetch(request: Request): Response | Promise<Response>
}

export interface Contender {
  app: App
  /** Creates its tables, and whatever it needs in order to know `USERS`. */
  install?(): Promise<unknown>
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

/** Runs one statement and gives its first row. */
export async function query(
  { libsql, d1 }: Database,
  sql: string,
  ...args: (string | number)[]
): Promise<Record<string, unknown> | null | undefined> {
  if (libsql) return (await libsql.execute({ sql, args })).rows[0]
  return d1
    .prepare(sql)
    .bind(...args)
    .first()
}
