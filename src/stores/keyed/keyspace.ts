import type { SessionRow } from '../shared/contract.ts'

/** For how long keys outlast their row. */
export const LINGER_MS = 3_600_000

/** What one step of a deletion did. */
export interface Sweep {
  /** How many entries of an index it dealt with. Fewer than its limit means that none is left. */
  seen: number
  /** How many rows it deleted. An entry's row may have gone already. */
  removed: number
}

/**
 * What an adapter makes of a key-value database. Methods mean what they do in `Store`, but each is
 * given a bounded amount of work. `keepFor` is the milliseconds after which the keys may vanish.
 */
export interface Keyspace {
  find(ids: string[]): Promise<SessionRow[]>
  /** An identity's rows, expired or not, the last inserted first. */
  page(identity: string, limit: number, cursor?: string): Promise<Page>
  /** Tells whether the id was free. */
  insert(row: SessionRow, keepFor: number): Promise<boolean>
  replace(row: SessionRow, keepFor: number): Promise<boolean>
  remove(ids: string[], identity?: string): Promise<number>
  removeOwned(identity: string, except: string, limit: number): Promise<Sweep>
  removeExpired(now: number, limit: number): Promise<Sweep>
  removeExpiredOf(identity: string, now: number, limit: number): Promise<Sweep>
}

export interface Page {
  rows: SessionRow[]
  cursor?: string
}

export function inChunks<Item>(items: readonly Item[], size: number): Item[][] {
  const length = Math.ceil(items.length / size)
  return Array.from({ length }, (_, index) => items.slice(index * size, (index + 1) * size))
}
