// `unlock` and `reauthenticate`, in two steps: one before the application's `verify`, one after.
import { type AuthResult, signedOut } from '../api/results.ts'
import { keepVisibleTo } from '../rules/attributes.ts'
import { attemptsLeft, isSameLock, lockOf, release, reserveAttempt } from '../rules/lock.ts'
import type { Lock, SessionRecord } from '../rules/record.ts'
import { confirm, supersede } from '../rules/rotation.ts'
import {
  type Context,
  hasSession,
  type Session,
  SIGNED_OUT,
  type State,
  type Step,
  withEnded,
  withEvent,
} from '../state/state.ts'
import { lockKeyFor, stillWorks, verdict } from '../state/verdict.ts'
import { needsResponse } from '../state/warnings.ts'
import { oweKey, oweToken, replaceSession, reread, write } from '../steps/write.ts'

export type ProofKind = 'unlock' | 'reauthenticate'

/** A try that has been counted, and awaits its answer. */
export interface Attempt {
  readonly kind: ProofKind
  /** The row as the count left it. */
  readonly record: SessionRecord
  /** The lock to lift, if any. */
  readonly lock: Lock | null
}

/** Spends a try, or gives the result that makes one pointless. */
export async function beginProof(
  context: Context,
  before: State,
  kind: ProofKind,
): Promise<Step<Attempt | AuthResult>> {
  const { config } = context
  const now = config.now()
  const result = verdict(before, config, now)
  if (!hasSession(before) || result.result !== (kind === 'unlock' ? 2 : 1)) return [before, result]

  const session = before.lookup
  const lock = lockOf(session.record, config.lock, now)
  if (lock && now >= lock.until) return [before, signedOut('lock_expired')]
  if (lock?.cookieId && !lockKeyFor(session, lock))
    return [before, signedOut('lock_cookie_missing')]

  const [state, reserved] = await write(context, before, now, (record) =>
    stillWorks(session, record) && isSameLock(lockOf(record, config.lock, now), lock)
      ? reserveAttempt(record, config.lock)
      : record,
  )
  const { record } = state.lookup
  if (reserved) return [state, { kind, record, lock }]
  // The idle lock may have been in this request's old view of the row alone.
  const latest = verdict(state, config)
  return lock && latest.result === 1 ? [state, latest] : refuse(context, state, record)
}

/** Acts on the answer, against the row as it is now: `verify` may have taken any time. */
export async function endProof(
  context: Context,
  before: State,
  attempt: Attempt,
  right: boolean,
): Promise<Step<AuthResult>> {
  if (!hasSession(before) || before.lookup.record.id !== attempt.record.id)
    return [before, signedOut('revoked')]
  return (right ? accept : reject)(context, await reread(context, before), attempt)
}

function refuse({ config }: Context, state: State, counted: SessionRecord): Step<AuthResult> {
  const result = verdict(state, config)
  const left = attemptsLeft(counted, config.lock)
  if (result.result === 2) return [state, { ...result, attemptsLeft: left }]
  if (result.result !== 1) return [state, result]
  const reason = left > 0 ? 'wrong_proof' : 'too_many_attempts'
  return [state, { ...signedOut(reason), attemptsLeft: left }]
}

async function reject(
  context: Context,
  before: State<Session>,
  attempt: Attempt,
): Promise<Step<AuthResult>> {
  const { config, repository } = context
  if (attemptsLeft(attempt.record, config.lock) > 0) return refuse(context, before, attempt.record)

  // A delete cannot be conditional, so a write ends the session, unless a right proof got in first.
  const [state, ended] = await write(context, before, config.now(), (record) =>
    record.provedIn === attempt.record.provedIn && attemptsLeft(record, config.lock) === 0
      ? { ...record, expiresAt: 0 }
      : record,
  )
  if (!ended) return refuse(context, state, state.lookup.record)
  await repository.remove([attempt.record.id]).catch(config.report)
  const result = { ...signedOut('too_many_attempts'), attemptsLeft: 0 }
  const gone = { ...replaceSession(state, SIGNED_OUT), changed: state.changed }
  return [withEnded(gone, 'too_many_attempts', attempt.record), result]
}

async function accept(
  context: Context,
  before: State<Session>,
  attempt: Attempt,
): Promise<Step<AuthResult>> {
  const { config } = context
  const { lock, kind } = attempt
  needsResponse(context, before, kind)
  const now = config.now()
  if (lock && now >= lock.until) return [before, signedOut('lock_expired')]

  const session = before.lookup
  let lifted = false
  const [written, won] = await write(context, before, now, (record) => {
    const current = lockOf(record, config.lock, now)
    if (current && !isSameLock(current, lock)) return record
    lifted = current !== null
    const seen = confirm(record, session.shown, config.rotation, now)
    const kept = keepVisibleTo(seen, session.key.generation)
    const proved = release(lock ? kept : { ...kept, authenticatedAt: now }, now)
    // A form sent twice proves twice. Both get one cookie, so neither response voids the other.
    const isTwin =
      record.provedIn === record.generation && record.generation > attempt.record.generation
    return isTwin ? proved : supersede(proved, 'proof', config.rotation, now)
  })
  if (!won) return [written, verdict(written, config, now)]

  const { record } = written.lookup
  let state: State<Session> = { ...oweKey(written), checked: 'active', changed: true }
  if (!state.bearer) state = { ...state, owed: { ...state.owed, lock: null } }
  // Whoever changed the token meanwhile may have been the holder of a copy.
  if (session.csrf !== record.csrf) state = await oweToken(context, state)
  if (lifted || !lock) state = withEvent(state, kind, record)
  return [state, verdict(state, config, now)]
}
