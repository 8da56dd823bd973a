// A store on the runtime's own database, in a process of Node, Deno or Bun, served on loopback.
// STORE names the store, and FILE its database. See hosts.ts for the other end.
import { DatabaseSync } from 'node:sqlite'
import { serve } from '@hono/node-server'
import { denoKvStore } from '../../src/stores/deno-kv.ts'
import { sqliteStore } from '../../src/stores/sqlite.ts'
import { runCase } from './run-case.ts'

const { STORE, FILE } = process.env

/** Each gives `(table, onTrip) => store`. With no `onTrip`, nothing stands before the database. */
const OPENERS = {
  sqlite() {
    const database = new DatabaseSync(FILE)
    database.exec('PRAGMA busy_timeout = 10000; PRAGMA synchronous = OFF')
    const counted = (onTrip) => ({
      exec: (sql) => database.exec(sql),
      // A setting of the connection is no trip to the file.
      prepare: (sql) =>
        counting(database.prepare(sql), sql.startsWith('PRAGMA') ? [] : ['all', 'run'], onTrip),
    })
    return (table, onTrip) => sqliteStore(onTrip ? counted(onTrip) : database, { table })
  },
  async denoKv() {
    const kv = await Deno.openKv(FILE)
    return (prefix, onTrip) =>
      denoKvStore(onTrip ? counting(kv, ['getMany', 'list', 'atomic'], onTrip) : kv, { prefix })
  },
}

function counting(target, methods, onTrip) {
  return new Proxy(target, {
    get:
      (_, method) =>
      (...args) => {
        if (methods.includes(method)) onTrip({ method, consistency: args[1]?.consistency })
        return target[method](...args)
      },
  })
}

const open = await OPENERS[STORE]()
const forCases = open('cases')

async function fetch(request) {
  if (new URL(request.url).pathname === '/case') return runCase(await request.text(), forCases)
  const { table, method, args } = await request.json()
  const trips = []
  const store = open(table, (trip) => trips.push(trip))
  const insertAll = async (rows) => void (await Promise.all(rows.map(store.insert)))
  try {
    const result = await (store[method] ?? insertAll)(...args.map((arg) => arg ?? undefined))
    return Response.json({ result, trips })
  } catch ({ code, message }) {
    return Response.json({ error: { code, message }, trips })
  }
}

const hostname = '127.0.0.1'
const announce = ({ port }) => console.log(`http://${hostname}:${port}/`)
if (globalThis.Deno) Deno.serve({ hostname, port: 0, onListen: announce }, fetch)
else if (globalThis.Bun) announce(Bun.serve({ hostname, port: 0, idleTimeout: 0, fetch }))
else serve({ hostname, port: 0, fetch, serverOptions: { keepAliveTimeout: 0 } }, announce)
