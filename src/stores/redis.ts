import { demand } from '../lib/validate.ts'
import { type Evaluate, scriptedKeyspace } from './keyed/scripted.ts'
import { FIND, PAGE } from './keyed/scripts.ts'
import { type Adapter, type KeyedStoreOptions, keyedStore } from './keyed/store.ts'
import {
  evaluatorOf,
  isCluster,
  isConnecting,
  type RedisClient,
  wake,
} from './keyed/tcp-clients.ts'
import type { Store } from './shared/contract.ts'

const POLL_MS = 20
const MAX_POLLS = 100

/**
 * A client that is not connected queues its commands, and would deliver a write long after its
 * request got a 503. So it is given none: a read waits a while for the connection, and a write only
 * for the first.
 */
function whenConnected(client: RedisClient): Evaluate {
  const evaluate = evaluatorOf(client)
  let wasConnected = false
  return async (script, keys, args) => {
    wake(client)
    const mayWait = !wasConnected || script === FIND || script === PAGE
    for (let polls = 0; isConnecting(client); polls++) {
      if (!mayWait || polls === MAX_POLLS) throw new Error('the client is not connected to Redis')
      await new Promise((resume) => setTimeout(resume, POLL_MS))
    }
    const reply = await evaluate(script, keys, args)
    wasConnected = true
    return reply
  }
}

const adapter: Adapter<RedisClient> = {
  method: 'sendCommand',
  expects: 'a client from createClient() of redis, or new Redis() of ioredis',
  open(client, prefix) {
    demand(!isCluster(client), 'The client', 'for one primary, as Redis Cluster is not supported')
    return scriptedKeyspace(whenConnected(client), prefix)
  },
}

/**
 * Keeps sessions in Redis, through a client of `redis` or `ioredis`, under the keys that
 * `upstashStore` uses. Leave eviction off, as an evicted key signs people out. Redis Cluster is not
 * supported.
 *
 * @example
 * const store = redisStore(await createClient({ url }).on('error', console.error).connect())
 */
export function redisStore(client: RedisClient, options?: KeyedStoreOptions): Store {
  return keyedStore(adapter, client, options)
}
