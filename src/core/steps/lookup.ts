import { csrfFailed, type SignedOutReason, signedOut } from '../api/results.ts'
import type { PairingCookie } from '../formats/pairing-cookie.ts'
import type { SessionKey } from '../formats/session-key.ts'
import { readThrough, recall } from '../repository/cache.ts'
import { lockOf } from '../rules/lock.ts'
import { acceptsToken } from '../rules/pairing.ts'
import { isLive, type SessionRecord } from '../rules/record.ts'
import { keyStatus, newestSeen } from '../rules/rotation.ts'
import type { Context, Session, SessionEvent, State } from '../state/state.ts'
import { pair } from './pair.ts'

/** What the lookup adds to the state. */
type Finding = Partial<
  Pick<State, 'session' | 'refusal' | 'found' | 'lockKeys' | 'events' | 'failure'>
>

/** Finds the request's session, once. A change to it must not start from a cached row. */
export async function lookUp(context: Context, state: State, mayUseCache = true): Promise<State> {
  if (state.source === 'store' || (state.source && mayUseCache)) return state
  const { config, incoming } = context
  const keys = await incoming.keys(state.bearer)
  if (config.cache && mayUseCache && !incoming.guarded && keys.length === 1) {
    const session = await fromCache(context, keys[0] as SessionKey)
    if (session) return { ...state, source: 'cache', session, found: [session.record] }
  }

  const foreign = incoming.guarded && (await incoming.isForeign())
  let finding: Finding
  try {
    finding = keys.length > 0 ? await fromStore(context, keys, foreign) : {}
  } catch (failure) {
    finding = { failure }
  }
  const { session, failure, found = [], lockKeys = [] } = finding
  const events = state.events.concat(finding.events ?? [])
  const refusal = foreign ? csrfFailed('cross_origin') : finding.refusal
  return { ...state, source: 'store', session, refusal, failure, found, lockKeys, events }
}

/** For a page that the auth cookie does not reach, by its `path` or `sameSite`. It admits no one. */
export async function findByPairing(
  { repository }: Context,
  pairing: PairingCookie | undefined,
): Promise<Pick<State, 'found' | 'failure'>> {
  try {
    const found = pairing?.sessionId ? await repository.find([pairing.sessionId]) : []
    return { found, failure: undefined }
  } catch (failure) {
    return { found: [], failure }
  }
}

async function fromStore(context: Context, keys: SessionKey[], foreign: boolean): Promise<Finding> {
  const { config, repository, incoming } = context
  // Before the row is read: a body held back must not keep an old answer alive.
  const needsToken = incoming.guarded && !foreign && (await incoming.needsToken())
  const tokens = needsToken ? await incoming.tokens.all() : undefined
  const ids = keys.map(({ id }) => id)
  const found = await (config.cache
    ? readThrough(config.store, ids, config.now(), () => repository.find(ids))
    : repository.find(ids))

  const now = config.now()
  const events: SessionEvent[] = []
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
      // If no newer key has ever come back, its response may simply have been lost.
      const copied = newestSeen(record) > key.generation
      if ((await repository.remove([record.id])) && copied) events.push(['reuse', record])
    }
  }

  const [only] = usable
  if (!only || usable.length > 1) {
    return { found, events, refusal: signedOut(only ? 'ambiguous' : reason) }
  }
  const session = await pair(context, only[0], only[1], now)
  if (!session) return { found, events, refusal: csrfFailed('unpaired') }
  const lockKeys = incoming.cookies.has('lock') ? await incoming.cookies.keys('lock') : []
  const refusal =
    tokens && !tokens.some((token) => acceptsToken(session.record, token, now))
      ? csrfFailed(tokens.length > 0 ? 'token_mismatch' : 'token_missing')
      : undefined
  return { found, events, session, lockKeys, refusal }
}

/** A browser can hold two generations of one cookie, under different paths or domains. */
function newestFor(record: SessionRecord, keys: SessionKey[]): SessionKey {
  return keys
    .filter(({ id }) => id === record.id)
    .reduce((newest, key) => (key.generation > newest.generation ? key : newest))
}

/** The cache only ever says a plain yes. Everything else is for the database to judge. */
async function fromCache(context: Context, key: SessionKey): Promise<Session | undefined> {
  const { config } = context
  const now = config.now()
  const record = recall(config.store, key.id, config.cache, now)
  const plainYes =
    record?.generation === key.generation &&
    isLive(record, now) &&
    !lockOf(record, config.lock, now)
  return plainYes ? pair(context, record, key, now) : undefined
}
