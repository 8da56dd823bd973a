// What the adapters and the extras need beyond the public API. It is found by a registered symbol,
// as a framework may load the package several times.
import type { Auth, Visitor } from './api/visitor.ts'
import type { Config } from './config/config.ts'
import type { Repository } from './repository/repository.ts'
import type { StateKeeper } from './state/keeper.ts'
import type { Context, State } from './state/state.ts'

/** Its number must change whenever another release could not work with what it leads to. */
export const INTERNALS: unique symbol = Symbol.for('hakkefuin.internals.1')

export interface Internals {
  config: Config
  repository: Repository
  /** Only a visitor has one. */
  request?: {
    context: Context
    keeper: StateKeeper
    /** A passive check of which `onEvent` hears no refusal, for code that runs ahead of the guard. */
    glance(): Promise<State>
  }
}

/** Gives `undefined` for anything that the library did not make, such as a test's stand-in. */
export function internalsOf(owner: Auth | Visitor): Internals | undefined {
  return (owner as { [INTERNALS]?: () => Internals } | undefined)?.[INTERNALS]?.()
}

export function configOf(owner: Auth | Visitor): Config | undefined {
  return internalsOf(owner)?.config
}

/** Whether two instances have the same secrets and options. It says nothing of their stores. */
export function hasSameSettings(one: Auth, other: Auth): boolean {
  const [a, b] = [configOf(one), configOf(other)]
  return Boolean(a && b && a.keyring.equals(b.keyring) && settingsOf(a) === settingsOf(b))
}

/** Functions cannot be compared, so only their presence counts. */
function settingsOf(config: Config): string {
  return JSON.stringify({ ...config, store: 0 }, (_, part) =>
    typeof part === 'function' ? 1 : part,
  )
}
