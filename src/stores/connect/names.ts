import { demand } from '../../lib/validate.ts'
import { type KeyedStoreOptions, prefixOf } from '../keyed/store.ts'
import type { StoreOptions } from '../shared/contract.ts'
import { resolveNames } from '../sql/names.ts'
import type { Target } from './target.ts'

export type AnyStoreOptions = StoreOptions & KeyedStoreOptions

/** Refuses, before anything is opened or written, names that this kind of database cannot take. */
export function checkNames({ dialect }: Target, { prefix, ...names }: AnyStoreOptions): void {
  if (dialect) {
    demand(prefix === undefined, 'prefix', 'left out for a SQL database. Use table')
    resolveNames(names, dialect.quote)
  } else {
    const unnamed = names.table === undefined && Object.keys(names.columns ?? {}).length === 0
    demand(unnamed, 'table and columns', 'left out for Redis. Use prefix')
    prefixOf({ prefix })
  }
}
