import { isSameOrigin } from '../../lib/http/origin.ts'
import type { SignOutResult } from '../api/results.ts'
import { isLive } from '../rules/record.ts'
import { type Context, type State, type Step, withEvent } from '../state/state.ts'
import { refuseStep, warnIfLate } from '../state/warnings.ts'
import { NOTHING_STORED } from '../steps/cookie-data.ts'
import { replaceSession } from '../steps/write.ts'
import { idsHeld } from './sign-in.ts'

export async function signOut(context: Context, before: State): Promise<Step<SignOutResult>> {
  const { config, repository, incoming } = context
  // Late, it still ends the session, and that matters more than the cookies.
  if (context.readOnly) refuseStep(context, 'signOut')
  warnIfLate(context, before, 'signOut')
  // The token only stands against other sites, and one of our own pages may have an old one.
  if (!before.bearer && !isSameOrigin(incoming)) {
    if (before.failure) throw before.failure
    if (before.refusal?.result === 3) return [before, { ...before.refusal }]
  }

  // Unusable rows go too: one that has expired here may be live by another instance's clock.
  const removed = await repository.remove(await idsHeld(context, before, before.bearer))
  let state = replaceSession(before, undefined)
  for (const record of before.session ? [before.session.record] : before.found) {
    if (removed && isLive(record, config.now())) state = withEvent(state, 'signOut', record)
  }
  const next: State = state.bearer
    ? { ...state, owed: { ...state.owed, bearer: null } }
    : {
        ...state,
        owed: { auth: null, pairing: null, lock: null },
        stored: NOTHING_STORED,
        guest: undefined,
        edits: {},
      }
  return [next, { result: 1, code: 200 }]
}
