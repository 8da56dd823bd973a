import { digest } from '../../lib/crypto/primitives.ts'
import { type DataCookie, MARK_LENGTH, mergeValues, readData } from '../formats/data-cookie.ts'
import { type PairingCookie, readPairing } from '../formats/pairing-cookie.ts'
import type { Opened } from '../request/cookies.ts'
import { isRefreshDue } from '../rules/lifetime.ts'
import { isLive } from '../rules/record.ts'
import type { Context, State, Stored, StoredValues } from '../state/state.ts'
import { findByPairing, lookUp } from './lookup.ts'

/** Whose data a request may read. */
interface Reader {
  owner: string
  remember: boolean
  sessionTime: number
  /** Since when the row shows them to have been active without a break. */
  activeSince: number
  now: number
}

/** What the database said, if it was asked. */
type Rows = Partial<Pick<State, 'session' | 'found' | 'failure'>>

/** Empty, and with any cookie that came to be taken away. */
const CLEARED: StoredValues = { json: '', resend: true, replaces: '' }
export const NOTHING_STORED: Stored = { owner: '', remember: true, data: CLEARED, flash: CLEARED }

/**
 * Opens the data and the flash. It takes the lookup only where the cookies cannot tell whose they
 * are, or whether they have lapsed.
 */
export async function openStored(context: Context, before: State): Promise<State> {
  if (before.stored) return before
  const { config, incoming } = context
  const [keys, pairings, data, flash] = await Promise.all([
    // With a bearer token, the lookup is not of the browser's session.
    before.bearer ? [] : incoming.cookies.keys('auth'),
    incoming.cookies.open('pairing', readPairing),
    incoming.cookies.open('data', readData),
    incoming.cookies.open('flash', readData),
  ])
  const now = config.now()
  const own = pairings.find(
    ({ sessionId }) => sessionId && keys.every(({ id }) => id === sessionId),
  )
  const certain =
    own && [...data, ...flash].every(({ writtenAt }) => now < writtenAt + (own.sessionTime ?? 0))

  let state = before
  let rows: Rows = {}
  if (!certain && keys.length > 0) rows = state = await lookUp(context, before)
  else if (!certain) rows = await findByPairing(context, own)

  const reader = await readerOf(context, rows, own ?? pairings.find(({ owner }) => owner), now)
  const stored: Stored = {
    owner: reader.owner,
    remember: reader.remember,
    failure: rows.failure,
    data: await pick(context, reader, 'data', data, pairings),
    flash: await pick(context, reader, 'flash', flash, pairings),
  }
  return { ...state, stored }
}

/**
 * The session's identity, or else the pairing cookie's, unless a live row is someone else's. So
 * even once their session has ended, what a browser writes is theirs and not its next user's.
 */
async function readerOf(
  { config }: Context,
  { session, found = [] }: Rows,
  pairing: PairingCookie | undefined,
  now: number,
): Promise<Reader> {
  const live = session ? [session.record] : found.filter((record) => isLive(record, now))
  const owners = await Promise.all(
    live.map(({ id, identity }) => (pairing?.sessionId === id ? pairing.owner : digest(identity))),
  )
  const claim = owners.every((owner) => owner === pairing?.owner) ? pairing : undefined
  const owner = (session ? owners[0] : claim?.owner) ?? ''
  const record = owner ? live[0] : undefined
  const { remember = true, sessionTime = config.sessionTime } = record ?? claim ?? {}
  return { owner, remember, sessionTime, activeSince: record?.createdAt ?? now, now }
}

/** A flash in a combined cookie is used up by hiding it, which the request must first have read. */
export async function openCombinedFlash(context: Context, state: State): Promise<State> {
  const pairings = await context.incoming.cookies.open('pairing', readPairing)
  return pairings.some(({ flash }) => flash) ? openStored(context, state) : state
}

/** What one identity wrote is for it alone, and lapses unless it stayed active. */
function mayRead(reader: Reader, owner: string, lapsesAt: number): boolean {
  return (!owner || owner === reader.owner) && reader.activeSince < lapsesAt
}

async function pick(
  { config }: Context,
  reader: Reader,
  kind: 'data' | 'flash',
  cookies: Opened<DataCookie>[],
  pairings: PairingCookie[],
): Promise<StoredValues> {
  const { sessionTime, now } = reader
  const cookie = cookies.find(({ owner, writtenAt }) =>
    mayRead(reader, owner, writtenAt + sessionTime),
  )
  const combined = pairings.find((old) => old[kind] && mayRead(reader, old.owner, old.expiresAt))

  // The first release may have written to the combined cookie since this one took its place.
  const replaces = combined ? (await digest(combined[kind])).slice(0, MARK_LENGTH) : ''
  const news = combined && cookie?.replaces !== replaces ? combined[kind] : ''
  const json = mergeValues(config.cookies[kind], cookie?.json ?? '', news)

  // With no row to note it, a signed-out visitor's activity is noted by sending the data again.
  const writtenAt = cookie?.writtenAt ?? (combined?.expiresAt ?? now) - sessionTime
  const slides = kind === 'data' && !reader.owner && isRefreshDue(writtenAt, sessionTime, now)
  return { json, replaces, resend: Boolean(cookie?.outdated || (slides && (cookie || combined))) }
}
