import { csrfFailed } from '../api/results.ts'
import { touch } from '../rules/lifetime.ts'
import { lockOf } from '../rules/lock.ts'
import { acceptsToken } from '../rules/pairing.ts'
import type { SessionRecord } from '../rules/record.ts'
import { confirm } from '../rules/rotation.ts'
import { type Context, hasSession, type Session, type State, withEvent } from '../state/state.ts'
import { isAdmitted } from '../state/verdict.ts'
import { canSetCookies, warn } from '../state/warnings.ts'
import { lookUp } from '../steps/lookup.ts'
import { settle, startWrite } from '../steps/write.ts'

/** The check behind `hasAuth`. Its result is the verdict of the state that it gives. */
export async function check(
  context: Context,
  before: State,
  active: boolean,
  final: boolean,
): Promise<State> {
  const { incoming, config } = context
  const state = await (incoming.guarded
    ? lookUpUnlessForged(context, before)
    : lookUp(context, before, final))
  const now = config.now()
  if (!isAdmitted(state, now)) return state

  const { record } = state.lookup
  const isActivity = active && state.checked !== 'active' && !lockOf(record, config.lock, now)
  if (state.checked && !isActivity) return state
  const checked: State<Session> = { ...state, checked: isActivity ? 'active' : 'passive' }
  if (afterUse(context, checked, record, isActivity, now) === record) return checked
  return saveUse(context, await settle(checked), isActivity, now)
}

/** For a request that only our own pages may make. */
async function lookUpUnlessForged(context: Context, before: State): Promise<State> {
  const { incoming } = context
  if (await incoming.isForeign()) return { ...before, forged: csrfFailed('cross_origin') }
  const state = await lookUp(context, before)
  const tokens = await incoming.tokensToJudge()
  // No request can know the token of a session that it has only just begun.
  if (!tokens || !hasSession(state) || state.lookup.shown < 0) return state
  const { asFound, admittedAt } = state.lookup
  if (tokens.some((token) => acceptsToken(asFound, token, admittedAt))) {
    return { ...state, forged: undefined }
  }
  if (tokens.length === 0 && incoming.tokens.formTooLong) warn(context, 'formTooLong')
  return { ...state, forged: csrfFailed(tokens.length > 0 ? 'token_mismatch' : 'token_missing') }
}

/** The same check ahead of a change, with the row as the database has it and no write pending. */
export async function checkBeforeChange(context: Context, state: State): Promise<State> {
  return settle(await check(context, await settle(state), false, true))
}

/** The record as a passed check leaves it. */
function afterUse(
  { config, readOnly }: Context,
  state: State<Session>,
  record: SessionRecord,
  isActivity: boolean,
  now: number,
): SessionRecord {
  // A server that renders a page can hold a cookie that the browser never got.
  const confirmed = readOnly ? record : confirm(record, state.lookup.shown, config.rotation, now)
  const lock = lockOf(record, config.lock, now)
  // An idle lock is written down, so that no slower clock or laxer setting can lift it.
  if (lock !== record.lock) return { ...confirmed, lock }
  return isActivity && !lock ? touch(confirmed, config.lock, now) : confirmed
}

/** Starts that write, and lets it run beside the handler where it can. */
async function saveUse(
  context: Context,
  state: State<Session>,
  isActivity: boolean,
  now: number,
): Promise<State> {
  const { config } = context
  let locksNow = false
  const decide = (record: SessionRecord): SessionRecord => {
    const next = afterUse(context, state, record, isActivity, now)
    locksNow = next.lock !== record.lock
    return next
  }
  const { record } = state.lookup
  if (decide(record) === record) return state

  const onlyActivity = afterUse(context, state, record, false, now) === record
  const outcome = startWrite(context, state.lookup, now, decide).catch(
    (error) => void config.report(error),
  )
  const deferred = onlyActivity && defer(context, outcome)
  const saving: State<Session> = { ...state, saving: { outcome, deferred } }
  if (deferred || (canSetCookies(context, state) && !locksNow)) return saving

  const saved = await settle(saving)
  const locked = locksNow && (await outcome)?.written
  return locked ? withEvent(saved, 'lock', saved.lookup.record) : saved
}

function defer({ waitUntil }: Context, work: Promise<unknown>): boolean {
  try {
    waitUntil?.(work)
    return waitUntil !== undefined
  } catch {
    // Some frameworks only tell by throwing that this runtime has no such thing.
    return false
  }
}
