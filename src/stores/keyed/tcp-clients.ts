// What differs between the packages redis and ioredis.
import { describeError, storeFailure } from '../shared/failure.ts'
import type { Evaluate } from './scripted.ts'

interface NodeRedis {
  readonly isOpen: boolean
  /** A pool has none. */
  readonly isReady?: boolean
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>
}

interface IoRedis {
  readonly status: string
  readonly isCluster?: boolean
  connect(): Promise<unknown>
  eval(script: string, keyCount: number, ...keysAndArgs: string[]): Promise<unknown>
}

export type RedisClient = NodeRedis | IoRedis

const isIoRedis = (client: RedisClient): client is IoRedis => 'defineCommand' in client

export const isCluster = (client: RedisClient): boolean =>
  isIoRedis(client) ? client.isCluster === true : 'masters' in client

/** Starts an ioredis with `lazyConnect`, as a command would, but with none in its queue. */
export function wake(client: RedisClient): void {
  if (isIoRedis(client) && client.status === 'wait') client.connect().catch(() => {})
}

/** Whether a command would be queued. A client that is closed refuses it by itself. */
export const isConnecting = (client: RedisClient): boolean =>
  isIoRedis(client)
    ? !['ready', 'end'].includes(client.status)
    : client.isOpen && client.isReady === false

/** An ordinary client can be pointed at a node of a cluster, which shows only in its answers. */
function explain(error: unknown): never {
  const fromCluster = /^(?:CROSSSLOT|MOVED|CLUSTERDOWN)\b/.test(describeError(error))
  throw fromCluster ? storeFailure(error, 'Redis Cluster is not supported.') : error
}

export const evaluatorOf =
  (client: RedisClient): Evaluate =>
  (script, keys, args) =>
    (isIoRedis(client)
      ? client.eval(script, keys.length, ...keys, ...args)
      : client.eval(script, { keys, arguments: args })
    ).catch(explain)
