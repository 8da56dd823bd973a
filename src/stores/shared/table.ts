import type { Store } from './contract.ts'

/** Where our own stores name their table or prefix. */
export const TABLE: unique symbol = Symbol.for('hakkefuin.table')

export type Labelled = Store & { readonly [TABLE]?: string }

export function tableOf(store: Labelled): string | undefined {
  return store[TABLE]
}

/** Only a difference proves anything: two databases can each have a table of one name. */
export function areOtherTables(one: string | undefined, other: string | undefined): boolean {
  return Boolean(one && other && one !== other)
}
