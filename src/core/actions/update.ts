import { randomToken } from '../../lib/crypto/primitives.ts'
import type { AuthResult } from '../api/results.ts'
import { withRoom } from '../config/values.ts'
import { markChanges } from '../rules/attributes.ts'
import { restart, type Terms } from '../rules/lifetime.ts'
import { lockOf } from '../rules/lock.ts'
import { retireToken } from '../rules/pairing.ts'
import { confirm, supersede } from '../rules/rotation.ts'
import { type Context, type State, type Step, withEvent } from '../state/state.ts'
import { isEntitled, isOpen, verdict } from '../state/verdict.ts'
import { oweKey, oweToken, write } from '../steps/write.ts'

export async function authUpdate(
  context: Context,
  before: State,
  terms: Partial<Terms>,
): Promise<Step<AuthResult>> {
  const { config } = context
  const { rotation } = config
  const now = config.now()
  if (!isOpen(before, config, now)) return [before, verdict(before, config, now)]

  const session = before.lookup
  const [written, won] = await write(context, before, now, (record) => {
    if (!isEntitled(session, record) || lockOf(record, config.lock, now)) return record
    const renewed = restart(confirm(record, session.shown, rotation, now), terms, now)
    const retokened = retireToken(renewed, randomToken(), rotation, now)
    return withRoom(markChanges(record, supersede(retokened, 'update', rotation, now)))
  })
  if (!won) return [written, verdict(written, config, now)]
  const state = withEvent(await oweToken(context, oweKey(written)), 'update', written.lookup.record)
  return [state, verdict(state, config, now)]
}
