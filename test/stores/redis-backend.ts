import { Redis } from 'ioredis'
import { createClient } from 'redis'
import { randomName } from './backend.ts'
import { addingExpired } from './suites/keyed.ts'

const ignore = () => {}

/** Each gives a client that is still connecting, as an application's is at its start. */
export const CLIENTS = {
  redis(url, settings = {}) {
    const client = createClient({ url, socket: { reconnectStrategy: 10 }, ...settings })
    client.on('error', ignore).connect().catch(ignore)
    return { client, close: () => client.isOpen && client.destroy() }
  },
  ioredis(url, settings = {}) {
    const client = new Redis(url, { retryStrategy: () => 10, ...settings }).on('error', ignore)
    return { client, close: () => client.disconnect() }
  },
}

/** A backend on the Redis `database`. `connect(prefix, record)` gives a store. */
export function redisBackend(database, connect) {
  function open({ table = randomName() } = {}) {
    const trips = []
    const store = connect(table, (trip) => trips.push(trip))
    return { store, trips, table, insertAll: (rows) => Promise.all(rows.map(store.insert)) }
  }
  async function contents(prefix) {
    const keys = await database.send('KEYS', `${prefix}:*`)
    const expiry = async (key) => ({
      key,
      expiresAt: Date.now() + (await database.send('PTTL', key)),
    })
    return Promise.all(keys.map(expiry))
  }
  return { newTable: randomName, open, contents, addExpired: addingExpired(open) }
}
