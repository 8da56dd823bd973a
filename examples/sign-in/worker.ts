// The same app as a Worker. The README lists what it must be given.
import { d1Store } from 'hakkefuin/d1'
import type { ExecutionContext } from 'hono'
import { app } from './src/app.ts'
import type { Sql } from './src/model/sql.ts'
import { createServices, type Services, type Settings } from './src/services.ts'

interface Env extends Settings {
  DB: {
    prepare(query: string): { bind(...values: unknown[]): { all(): Promise<{ results: never[] }> } }
  } & Parameters<typeof d1Store>[0]
}

let services: Services | undefined

export default {
  fetch(request: Request, env: Env, context: ExecutionContext): Response | Promise<Response> {
    const sql: Sql = async (query, ...values) => {
      const statement = env.DB.prepare(query).bind(...values)
      return (await statement.all()).results
    }
    services ??= createServices(env, d1Store(env.DB), sql)
    return app.fetch(request, services, context)
  },
}
