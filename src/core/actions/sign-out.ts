import { isSameOrigin } from '../../lib/http/origin.ts'
import type { SignOutResult } from '../api/results.ts'

import {
  type Context,
  liveRows,
  SIGNED_OUT,
  type State,
  type Step,
  withEvent,
} from '../state/state.ts'
import { verdict } from '../state/verdict.ts'
import { refuseStep, warnIfLate } from '../state/warnings.ts'
import { NO_COOKIE_DATA } from '../steps/cookie-data.ts'
import { replaceSession } from '../steps/write.ts'
import { idsHeld } from './sign-in.ts'

export async function signOut(context: Context, before: State): Promise<Step<SignOutResult>> {
  const { config, repository, incoming } = context
  // Late, it still ends the session, and that matters more than the cookies.
  if (context.readOnly) refuseStep(context, 'signOut')
  warnIfLate(context, before, 'signOut')
  // The token only stands against other sites, and one of our own pages may have an old one.
  if (!before.bearer && !isSameOrigin(incoming)) {
    const result = verdict(before, config)
    if (result.result === 3) return [before, result]
  }

  // Unusable rows go too: one that has expired here may be live by another instance's clock.
  const removed = await repository.remove(await idsHeld(context, before, before.bearer))
  let state: State = replaceSession(before, SIGNED_OUT)
  for (const record of removed ? liveRows(before, config.now()) : []) {
    state = withEvent(state, 'signOut', record)
  }
  const next: State = state.bearer
    ? { ...state, owed: { ...state.owed, bearer: null } }
    : {
        ...state,
        owed: { auth: null, pairing: null, lock: null },
        cookieData: NO_COOKIE_DATA,
        guest: undefined,
        edits: {},
      }
  return [next, { result: 1, code: 200 }]
}
