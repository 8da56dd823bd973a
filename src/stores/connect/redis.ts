import { isIP } from 'node:net'
import type { ConnectionOptions } from 'node:tls'
import type { Evaluate } from '../keyed/scripted.ts'
import { evaluatorOf, type RedisClient } from '../keyed/tcp-clients.ts'
import { describeError } from '../shared/failure.ts'
import { loadIoRedis, loadRedis } from './load.ts'

export interface RedisSettings {
  host: string
  port: number
  username: string | undefined
  password: string | undefined
  database: number
  tls: ConnectionOptions | undefined
  connectTimeout: number
}

type Client = RedisClient & {
  on(event: 'error', listener: (error: unknown) => void): unknown
  connect(): Promise<unknown>
  disconnect(): unknown
}

/** Gives a client that connects once, and neither queues a command nor sends one again. */
async function loadDriver(): Promise<(settings: RedisSettings) => Client> {
  try {
    const createClient = (await loadRedis()) as (options: object) => Client
    return ({ host, port, tls, connectTimeout, ...account }) =>
      createClient({
        ...account,
        socket: { host, port, connectTimeout, ...tls, tls: Boolean(tls), reconnectStrategy: false },
      })
  } catch (missing) {
    const Redis = (await loadIoRedis().catch(() => Promise.reject(missing))) as new (
      options: object,
    ) => Client
    return ({ database, ...settings }) =>
      new Redis({ ...settings, db: database, lazyConnect: true, retryStrategy: null })
  }
}

const isClosed = (client: Client): boolean =>
  'status' in client ? client.status === 'end' : !client.isOpen

async function disconnect(client: Client): Promise<void> {
  if (!isClosed(client)) await client.disconnect()
}

async function dial(client: Client): Promise<Client> {
  // ioredis gives the cause only as an event, and goes on in database 0 if it cannot select another.
  const failed = new Promise((_, reject) => client.on('error', reject))
  try {
    await Promise.race([failed, client.connect()])
    return client
  } catch (error) {
    await disconnect(client)
    // A server quotes a command that it does not know, and the greeting holds the password.
    const [words, quoted] = describeError(error).split(', with args beginning with:')
    throw quoted === undefined ? error : new Error(words)
  }
}

/** Connects when a call needs it, as the SQL pools do, so that a failure names its own cause. */
export async function openRedis(
  settings: RedisSettings,
): Promise<{ evaluate: Evaluate; close(): Promise<void> }> {
  const create = await loadDriver()
  const { host, tls } = settings
  // Neither driver names the server by itself, and a shared host needs that to pick a certificate.
  const named = { ...settings, tls: tls && { ...tls, servername: isIP(host) ? undefined : host } }
  let client: Client | undefined
  let dialing: Promise<Client> | undefined
  let closed = false

  async function connected(): Promise<Client> {
    if (closed) throw new Error('the store has been closed')
    if (client && !isClosed(client)) return client
    dialing ??= dial(create(named)).finally(() => {
      dialing = undefined
    })
    client = await dialing
    return client
  }

  return {
    evaluate: async (...call) => evaluatorOf(await connected())(...call),
    async close() {
      closed = true
      const last = (await dialing?.catch(() => undefined)) ?? client
      if (last) await disconnect(last)
    },
  }
}
