import { scriptedKeyspace } from './keyed/scripted.ts'
import { type Adapter, type KeyedStoreOptions, keyedStore } from './keyed/store.ts'
import type { Store } from './shared/contract.ts'

interface UpstashRedis {
  eval(script: string, keys: string[], args: string[]): Promise<unknown>
}

const adapter: Adapter<UpstashRedis> = {
  // Clients that speak to Redis over TCP have an eval too, with other arguments, but not this.
  method: 'createScript',
  expects: 'a client from new Redis() of @upstash/redis',
  open: (redis, prefix) => scriptedKeyspace((...call) => redis.eval(...call), prefix),
}

/**
 * Keeps sessions in Upstash Redis, over HTTP. Leave the database's eviction off: an evicted key
 * signs people out.
 *
 * @example
 * const store = upstashStore(Redis.fromEnv())
 */
export function upstashStore(redis: UpstashRedis, options?: KeyedStoreOptions): Store {
  return keyedStore(adapter, redis, options)
}
