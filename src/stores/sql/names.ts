import { demand, knownKeys } from '../../lib/validate.ts'
import type { StoreOptions } from '../shared/contract.ts'

export const DEFAULT_TABLE = 'mhf_sessions'

const COLUMNS = {
  id: 'id',
  identity: 'identity',
  revision: 'revision',
  expiresAt: 'expires_at',
  state: 'state',
  seq: 'seq',
}

const PERL_COLUMNS = { identify: 'identity', expire_date: 'expiresAt' }

/** Every name that the SQL needs, already quoted. */
export type Names = Record<
  keyof typeof COLUMNS | 'table' | 'identityIndex' | 'orderIndex' | 'expiryIndex',
  string
>

// 48 leaves room for an index's suffix within PostgreSQL's 63.
function checked(name: unknown, option: string): string {
  const valid = typeof name === 'string' && /^[a-z_]\w{0,47}$/i.test(name)
  demand(valid, option, 'up to 48 letters, digits or underscores, not led by a digit')
  return name
}

export function resolveNames(
  { table = DEFAULT_TABLE, columns = {} }: StoreOptions,
  quote: string,
  qualifier = '',
): Names {
  knownKeys(columns, 'columns', Object.keys(COLUMNS), PERL_COLUMNS)
  const chosen = Object.entries(COLUMNS).map(([key, usual]) => {
    return [key, checked(columns[key as keyof typeof COLUMNS] ?? usual, `columns.${key}`)] as const
  })
  const distinct = new Set(chosen.map(([, name]) => name.toLowerCase()))
  demand(distinct.size === chosen.length, 'columns', 'all different')
  const all = [
    ...chosen,
    ['table', checked(table, 'table')],
    ['identityIndex', `${table}_identity`],
    ['orderIndex', `${table}_identity_seq`],
    ['expiryIndex', `${table}_expiry`],
  ]
  const names = Object.fromEntries(all.map(([key, name]) => [key, quote + name + quote])) as Names
  return { ...names, table: qualifier + names.table }
}
