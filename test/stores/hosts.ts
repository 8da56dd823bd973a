// Several processes of host.ts on one database file, and stores that pass each call to one of them.
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { memoryStore } from '../../src/testing/index.ts'
import { methodsOf } from '../behaviour/site.ts'
import { COMMANDS, startServer } from '../support/runtimes.ts'
import { scratchFolder } from '../support/scratch.ts'
import { randomName, useResource } from './backend.ts'

const PROCESSES = 4
const METHODS = methodsOf(memoryStore())

/** Starts host.ts with `STORE` and `FILE` in `env`. */
export function startHost(runtime, env) {
  const flags = env.STORE === 'denoKv' ? ['--unstable-kv'] : []
  return startServer([...COMMANDS[runtime], ...flags, 'test/stores/host.ts'], { env })
}

export function storeAt(origin, table) {
  const trips = []
  async function call(method, ...args) {
    const body = JSON.stringify({ table, method, args })
    const reply = await (await fetch(origin, { method: 'POST', body })).json()
    trips.push(...reply.trips)
    if (reply.error) throw Object.assign(new Error(), reply.error)
    return reply.result
  }
  const methods = METHODS.map((method) => [method, call.bind(undefined, method)])
  return {
    store: Object.fromEntries(methods),
    insertAll: (rows) => call('insertAll', rows),
    trips,
  }
}

/** A backend, as far as the races need one. `query` reads the file, which is SQLite either way. */
export function useHosts(runtime, kind) {
  const hosts = useResource(async () => {
    const folder = scratchFolder()
    const env = { STORE: kind, FILE: join(folder.path, 'test.db') }
    const file = new DatabaseSync(env.FILE)
    file.exec('PRAGMA journal_mode = WAL; PRAGMA busy_timeout = 10000')
    const servers = []
    while (servers.length < PROCESSES) servers.push(await startHost(runtime, env))
    return {
      file,
      origins: servers.map(({ origin }) => origin),
      async stop() {
        await Promise.all(servers.map((server) => server.stop()))
        file.close()
        folder.remove()
      },
    }
  })
  let turn = 0

  return {
    origin: () => hosts.origins[0],
    query: async (sql, ...values) => hosts.file.prepare(sql).all(...values),
    newTable: randomName,
    open: ({ table }) => storeAt(hosts.origins[turn++ % PROCESSES], table),
  }
}
