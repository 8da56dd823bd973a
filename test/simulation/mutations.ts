import type { Rule } from './journal.ts'
import { CACHES } from './mutations/caches.ts'
import { CORE } from './mutations/core.ts'
import { ONCE } from './mutations/once.ts'
import { VAULT } from './mutations/vault.ts'

/** One fault, put into one file of `src/` by replacing text. White space in it matches any. */
export interface Mutation {
  rule: Rule
  fault: string
  file: string
  /** It occurs once in the file, or else the first after `within` is meant. */
  replace: string
  within?: string
  by: string
  /** The quick run must be enough to catch it. */
  quick?: boolean
}

export const MUTATIONS: Mutation[] = [...CORE, ...ONCE, ...VAULT, ...CACHES]
