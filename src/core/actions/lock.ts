import type { AuthResult } from '../api/results.ts'
import { newKey } from '../formats/session-key.ts'
import { lockOf } from '../rules/lock.ts'
import { type Context, type State, type Step, withEvent } from '../state/state.ts'
import { isOpen, stillWorks, verdict } from '../state/verdict.ts'
import { amend, write } from '../steps/write.ts'

export async function lock(context: Context, before: State): Promise<Step<AuthResult>> {
  const { config } = context
  const now = config.now()
  const result = verdict(before, config, now)
  if (!isOpen(before, config, now)) return [before, result]

  const key = before.bearer ? undefined : await newKey()
  const until = now + config.lock.time
  const [state, won] = await write(context, before, now, (record) =>
    lockOf(record, config.lock, now) || !stillWorks(before.lookup, record)
      ? record
      : { ...record, lock: { until, cookieId: key?.id ?? null } },
  )
  if (!won) return [state, verdict(state, config, now)]

  const { record } = state.lookup
  const locked = withEvent(state, 'lock', record)
  if (!key) return [locked, result]
  const owed = { ...state.owed, lock: { key, expiresAt: until, remember: record.remember } }
  return [{ ...amend(locked, { lockKeys: [key] }), owed, changed: true }, result]
}
