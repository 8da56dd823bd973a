import { isLive, type SessionRecord } from '../rules/record.ts'
import { getsNewest, isRotationDue, prepareHandover } from '../rules/rotation.ts'
import { type Context, hasSession, type Session, type State } from '../state/state.ts'
import { isEntitled, lockKeyFor } from '../state/verdict.ts'
import { oweKey, owePairing, reread, settle, write } from '../steps/write.ts'

/** A handler that takes longer may have been overtaken by another request's new token. */
const SLOW_HANDLER_MS = 1000

function needsKey({ config }: Context, { key, record }: Session, now: number): boolean {
  return (
    key.outdated ||
    key.generation !== record.generation ||
    isRotationDue(record, config.rotation, now)
  )
}

export function isRenewalDue(context: Context, state: State, now: number): state is State<Session> {
  if (!hasSession(state) || !state.checked) return false
  const session = state.lookup
  const due = session.pairingCookie === 'outdated' || needsKey(context, session, now)
  return due && isEntitled(session, session.record)
}

/**
 * Automatic rotation, and the upgrade of cookies from an older secret or release. It happens as the
 * response leaves and against the row as it is then, so a slow handler cannot put back a cookie
 * that was replaced or signed out while it ran.
 */
export async function renew(context: Context, before: State<Session>, now: number): Promise<State> {
  let state = await settle(before)
  const session = state.lookup
  const { generation, outdated } = session.key
  const entitled = (record: SessionRecord): boolean =>
    isLive(record, now) && getsNewest(record, generation, now)
  const decide = (record: SessionRecord): SessionRecord =>
    entitled(record) && needsKey(context, { ...session, record }, now)
      ? prepareHandover(record, generation, context.config.rotation, now)
      : record

  // A write proves that the row is as we know it. With nothing to write, only a read can. A bearer
  // client may never take the new token, and would pay for that read on every request.
  const justRead = state.bearer && now - session.admittedAt <= SLOW_HANDLER_MS
  if (decide(session.record) === session.record && !justRead) state = await reread(context, state)
  ;[state] = await write(context, state, now, decide)

  const { record, ended } = state.lookup
  if (ended || !entitled(record)) return state
  if (outdated || record.generation !== generation) state = oweKey(state)
  if (session.pairingCookie === 'outdated') state = await owePairing(context, state)
  const key = lockKeyFor(session, record.lock)
  if (!key?.outdated || !record.lock) return state
  const lock = { key, expiresAt: record.lock.until, remember: record.remember }
  return { ...state, owed: { ...state.owed, lock } }
}
