import type { Store } from './contract.ts'
import { inheritOptional } from './optional.ts'

const made = new WeakMap<object, Map<string, Store>>()

/** The same client and key give the same store, which makes a factory cheap on every request. */
export function memoStore(client: object, key: string, build: () => Store): Store {
  const stores = made.get(client) ?? new Map<string, Store>()
  const store = stores.get(key) ?? inheritOptional(build())
  made.set(client, stores.set(key, store))
  return store
}
