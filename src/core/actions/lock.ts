import type { AuthResult } from '../api/results.ts'
import { newKey } from '../formats/session-key.ts'
import { lockOf } from '../rules/lock.ts'
import { type Context, type State, type Step, withEvent } from '../state/state.ts'
import { stillWorks, verdict } from '../state/verdict.ts'
import { sessionOf, write } from '../steps/write.ts'

export async function lock(context: Context, before: State): Promise<Step<AuthResult>> {
  const { config } = context
  const now = config.now()
  const result = verdict(before, config, now)
  if (result.result !== 1) return [before, result]

  const key = before.bearer ? undefined : await newKey()
  const until = now + config.lock.time
  const [state, won] = await write(context, before, now, (record) =>
    lockOf(record, config.lock, now) || !stillWorks(sessionOf(before), record)
      ? record
      : { ...record, lock: { until, cookieId: key?.id ?? null } },
  )
  if (!won) return [state, verdict(state, config, now)]

  const { record } = sessionOf(state)
  const locked = withEvent(state, 'lock', record)
  if (!key) return [locked, result]
  const owed = { ...state.owed, lock: { key, expiresAt: until, remember: record.remember } }
  return [{ ...locked, lockKeys: [key], owed, changed: true }, result]
}
