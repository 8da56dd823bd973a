import type { Visitor } from '../../core/api/visitor.ts'
import { toJsonObject } from '../../core/config/values.ts'
import type { SessionRecord } from '../../core/rules/record.ts'
import { hasSession, type Session } from '../../core/state/state.ts'
import { learn } from '../../core/steps/write.ts'
import { cipherOf } from '../shared/cipher.ts'
import { misuse, reachInto, watched } from '../shared/host.ts'
import { Turn } from './turn.ts'

/** What a session keeps for the server alone. If the store fails, each method throws `store_unavailable`. */
export interface Vault<Values> {
  /** The values, `{}` if there are none, or `null` if the check refuses. */
  get(): Promise<Partial<Values> | null>
  /**
   * Replaces the values with what `change` gives, and gives those, or `null` if the check refuses.
   * `change` runs once, and for one session one at a time on all instances. If it throws, nothing
   * changes. It has 30 seconds, and must not call `update` itself.
   */
  update(
    change: (values: Partial<Values>) => Partial<Values> | Promise<Partial<Values>>,
  ): Promise<Partial<Values> | null>
}

/** With 4 KiB of attributes, that fills the 16 KiB that a store must hold. */
const MAX_KIBIBYTES = 6.25

/**
 * Values that must never reach the page, such as a provider's refresh token. They end with the session.
 *
 * @example
 * const tokens = await vault(visitor).update((old) => (isFresh(old) ? old : refresh(old)))
 */
export function vault<Values extends object = Record<string, unknown>>(
  visitor: Visitor,
): Vault<Values> {
  const host = reachInto(visitor, 'vault(visitor)')
  if (!host.request) throw misuse('Write vault(visitor): only a request has the key to a vault.')
  const { keeper } = host.request

  async function checked(): Promise<Session | undefined> {
    const passed = await visitor.current({ passive: true, cache: false })
    const { state } = keeper
    return passed && hasSession(state) ? state.lookup : undefined
  }

  /** So that the request's later steps start from the row as it now is. */
  const share = (record: SessionRecord | undefined, id: string): Promise<void> =>
    keeper.run(async (_, state) => [
      hasSession(state) && state.lookup.record.id === id ? learn(state, { record }) : state,
      undefined,
    ])

  async function update(change: Parameters<Vault<Values>['update']>[0]): Promise<string | null> {
    if (typeof change !== 'function')
      throw misuse('update needs a function: (values) => newValues.')
    const session = await checked()
    if (!session) return null
    const turn = new Turn(host, session)
    try {
      if (!(await turn.take())) return null
      const cipher = cipherOf(session.key.secret, 'vault')
      const sealed = turn.record?.vault
      const before = sealed ? await cipher.open(sealed) : '{}'
      const json = toJsonObject(await change(JSON.parse(before)), 'The vault', MAX_KIBIBYTES)
      const saved = await turn.save(json === before ? sealed : await cipher.seal(json))
      return saved ? json : null
    } finally {
      await turn.giveBack()
      await share(turn.record, session.record.id)
    }
  }

  return {
    async get() {
      const session = await checked()
      if (!session) return null
      const { record, key } = session
      if (!record.vault) return {}
      return JSON.parse(await watched(host, cipherOf(key.secret, 'vault').open(record.vault)))
    },
    update: async (change) => JSON.parse((await watched(host, update(change))) ?? 'null'),
  }
}
