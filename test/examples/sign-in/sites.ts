// The installed example, running beside its provider. Each test starts with no sessions.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { afterAll, afterEach, beforeAll, beforeEach, vi } from 'vitest'
import { SECRET } from '../../behaviour/site.ts'
import { freePort } from '../../support/databases/server.ts'
import { bundle, startWorker } from '../../support/runtimes.ts'

export const fileOf = ({ folder }, path) => import(join(folder, path))
export const packageOf = ({ folder }, name) => createRequire(join(folder, 'package.json'))(name)

/** In this process, so that one clock moves for the app, the provider and their libraries. */
export function onNode(example) {
  const site = {
    example,
    wait: (minutes) => vi.setSystemTime(Date.now() + minutes * 60_000),
  }
  beforeEach(async () => {
    // The provider warns of its memory at each start, and the app of each token that it refuses.
    vi.spyOn(console, 'warn').mockImplementation(() => {})
    vi.useFakeTimers({ toFake: ['Date'] })
    const { startDemo } = await fileOf(example, 'demo/demo.ts')
    const demo = await startDemo(0)
    Object.assign(site, demo, { sessions: demo.services.auth.sessions })
  })
  afterEach(() => {
    site.stop()
    vi.useRealTimers()
    vi.restoreAllMocks()
  })
  return site
}

export function onWorkerd(example) {
  const site = { example }
  let worker
  beforeAll(async () => {
    const port = await freePort()
    site.origin = `http://localhost:${port}`
    const { startOtherSite } = await fileOf(example, 'demo/other-site.ts')
    site.otherSite = await startOtherSite(site.origin)
    worker = await startWorker(await bundle(join(example.folder, 'worker.ts')), {
      port,
      bindings: { ...site.otherSite.settings, SESSION_SECRET: SECRET },
      assets: {
        directory: join(example.folder, 'public'),
        routerConfig: { has_user_worker: true },
      },
    })
    const database = await worker.miniflare.getD1Database('DB')
    site.sql = (query, ...values) =>
      database
        .prepare(query)
        .bind(...values)
        .run()
    const schema = readFileSync(join(example.folder, 'schema.sql'), 'utf8')
    for (const statement of schema.trim().split(/;$/m).filter(Boolean)) await site.sql(statement)
  })
  beforeEach(async () => {
    for (const table of ['events', 'passkeys', 'users']) await site.sql(`DELETE FROM ${table}`)
    await (await fileOf(example, 'demo/accounts.ts')).addDemoUsers(site.sql)
  })
  afterAll(() => {
    site.otherSite?.stop()
    return worker?.stop()
  })
  return site
}
