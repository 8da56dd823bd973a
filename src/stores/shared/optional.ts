import type { Store } from './contract.ts'
import type { Labelled } from './table.ts'

/**
 * Makes the optional methods inherited, so that a copy such as `{ ...store, list }` leaves them
 * behind. A wrapper that does not know them would otherwise have its own `list` bypassed.
 */
export function inheritOptional({ listLive, removeExpiredOf, ...required }: Labelled): Store {
  return Object.assign(Object.create({ listLive, removeExpiredOf }), required)
}
