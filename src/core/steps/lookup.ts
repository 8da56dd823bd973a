import { csrfFailed, type SignedOutReason, signedOut } from '../api/results.ts'
import type { PairingCookie } from '../formats/pairing-cookie.ts'
import type { SessionKey } from '../formats/session-key.ts'
import { readThrough } from '../repository/cache.ts'
import { isLive, type SessionRecord } from '../rules/record.ts'
import { keyStatus, newestSeen } from '../rules/rotation.ts'
import {
  admit,
  type Context,
  type Lookup,
  noSession,
  SIGNED_OUT,
  type State,
  withEnded,
  withEvent,
} from '../state/state.ts'
import { fromCache } from './cached.ts'
import { pair } from './pair.ts'

/** Finds the request's session, once. With `final`, one that is only provisional is read again. */
export async function lookUp(
  context: Context,
  state: State,
  final: boolean = context.incoming.guarded,
): Promise<State> {
  const { config, incoming } = context
  const known = state.lookup
  if (known.kind === 'session' ? !(known.provisional && final) : known.kind !== 'pending')
    return state

  const cached = config.cache && !final && !incoming.guarded && (await fromCache(context))
  if (cached) return { ...state, lookup: { ...cached, provisional: true } }
  const keys = await incoming.keys(state.bearer)
  if (keys.length === 0) return { ...state, lookup: SIGNED_OUT }
  try {
    return await fromStore(context, state, keys, incoming.guarded && !final)
  } catch (error) {
    return { ...state, lookup: { kind: 'failed', error }, outage: error }
  }
}

/** For a page that the auth cookie does not reach, by its `path` or `sameSite`. It admits no one. */
export async function findByPairing(
  { repository }: Context,
  pairing: PairingCookie | undefined,
): Promise<Lookup> {
  try {
    const found = pairing?.sessionId ? await repository.find([pairing.sessionId]) : []
    return { ...SIGNED_OUT, found }
  } catch (error) {
    return { kind: 'failed', error }
  }
}

async function fromStore(
  context: Context,
  before: State,
  keys: SessionKey[],
  provisional: boolean,
): Promise<State> {
  const { config, repository, incoming, carrier } = context
  const ids = keys.map(({ id }) => id)
  const readAt = config.now()
  const read = (): Promise<SessionRecord[]> => repository.find(ids)
  const found = await (config.cache
    ? readThrough({ store: config.store, readAt, mark: carrier?.mark(context) }, ids, read)
    : read())

  const now = config.now()
  let state = before
  let reason: SignedOutReason = 'revoked'
  const usable: [SessionRecord, SessionKey][] = []
  for (const record of found) {
    const key = newestFor(record, keys)
    const status = keyStatus(record, key.generation, now)
    if (!isLive(record, now)) reason = 'expired'
    else if (status === 'void') reason = 'replaced'
    else if (status !== 'stale') usable.push([record, key])
    else {
      reason = 'reused'
      state = await endReused(context, state, record, key)
    }
  }

  const [only] = usable
  if (!only || usable.length > 1) {
    return { ...state, lookup: noSession(signedOut(only ? 'ambiguous' : reason), found) }
  }
  const [record, key] = only
  const pairing = await pair(context, record, now)
  if (!pairing) return { ...state, lookup: noSession(csrfFailed('unpaired'), found) }
  const lockKeys = incoming.cookies.has('lock') ? await incoming.cookies.keys('lock') : []
  return {
    ...state,
    lookup: { ...admit({ record, readAt }, key, pairing, now), found, provisional, lockKeys },
  }
}

/** A key that comes after its grace ends the session, as two parties may hold it. */
async function endReused(
  { repository }: Context,
  state: State,
  record: SessionRecord,
  key: SessionKey,
): Promise<State> {
  if (!(await repository.remove([record.id]))) return state
  const ended = withEnded(state, 'reused', record)
  // If no newer key has ever come back, its response may simply have been lost.
  return newestSeen(record) > key.generation ? withEvent(ended, 'reuse', record) : ended
}

/** A browser can hold two generations of one cookie, under different paths or domains. */
function newestFor(record: SessionRecord, keys: SessionKey[]): SessionKey {
  return keys
    .filter(({ id }) => id === record.id)
    .reduce((newest, key) => (key.generation > newest.generation ? key : newest))
}
