// The app on Node, with demo users, and databases that last until it stops.
import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { getRequestListener } from '@hono/node-server'
import { serveStatic } from '@hono/node-server/serve-static'
import { sqliteStore } from 'hakkefuin/sqlite'
import { Hono } from 'hono'
import { app } from '../src/app.ts'
import type { Sql } from '../src/model/sql.ts'
import { createServices } from '../src/services.ts'
import { addDemoUsers } from './accounts.ts'
import { listen } from './listen.ts'
import { startOtherSite } from './other-site.ts'

const ROOT = join(import.meta.dirname, '..')

export async function startDemo(port: number) {
  // A passkey belongs to a host name, so an address will not do.
  const { origin, serve, stop } = await listen('localhost', port)
  const otherSite = await startOtherSite(origin)

  const database = new DatabaseSync(':memory:')
  database.exec(readFileSync(join(ROOT, 'schema.sql'), 'utf8'))
  const sql: Sql = async (query, ...values) => database.prepare(query).all(...values) as never[]
  await addDemoUsers(sql)

  const settings = { ...otherSite.settings, SESSION_SECRET: randomBytes(32).toString('base64url') }
  const services = createServices(settings, sqliteStore(database), sql)
  const site = new Hono()
    .get('/*', serveStatic({ root: join(ROOT, 'public') }))
    .all('/*', (c) => app.fetch(c.req.raw, services))
  serve(getRequestListener(site.fetch, { overrideGlobalObjects: false }))

  return {
    origin,
    otherSite,
    services,
    sql,
    stop() {
      stop()
      otherSite.stop()
    },
  }
}
