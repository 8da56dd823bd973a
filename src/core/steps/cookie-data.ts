import { digest } from '../../lib/crypto/primitives.ts'
import { type DataCookie, mergeValues, readData } from '../formats/data-cookie.ts'
import { type PairingCookie, readPairing } from '../formats/pairing-cookie.ts'
import type { Opened } from '../request/cookies.ts'
import { newestFirst } from '../request/cookies.ts'
import { isRefreshDue } from '../rules/lifetime.ts'
import { isLive } from '../rules/record.ts'
import type { Context, CookieData, CookieValues, Lookup, State, Step } from '../state/state.ts'
import { combinedValues } from './combined.ts'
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

/** Empty, and with any cookie that came to be taken away. */
const CLEARED: CookieValues = { json: '', resend: true, replaces: '' }
export const NO_COOKIE_DATA: CookieData = {
  owner: '',
  remember: true,
  data: CLEARED,
  flash: CLEARED,
}

/**
 * Opens the data and the flash. It takes the lookup only where the cookies cannot tell whose they
 * are, or whether they have lapsed.
 */
export async function openCookieData(context: Context, before: State): Promise<Step<CookieData>> {
  if (before.cookieData) return [before, before.cookieData]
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
  let rows: Lookup = { kind: 'pending' }
  if (!certain && keys.length > 0) {
    state = await lookUp(context, before, false)
    rows = state.lookup
  } else if (!certain) rows = await findByPairing(context, own)

  const reader = await readerOf(context, rows, own ?? pairings.find(({ owner }) => owner), now)
  const cookieData: CookieData = {
    owner: reader.owner,
    remember: reader.remember,
    unknown: rows.kind === 'failed' ? rows : undefined,
    data: await pick(context, reader, 'data', data, pairings),
    flash: await pick(context, reader, 'flash', flash, pairings),
  }
  return [{ ...state, cookieData }, cookieData]
}

/**
 * The session's identity, or else the pairing cookie's, unless a live row is someone else's. So
 * even once their session has ended, what a browser writes is theirs and not its next user's.
 */
async function readerOf(
  { config }: Context,
  rows: Lookup,
  pairing: PairingCookie | undefined,
  now: number,
): Promise<Reader> {
  const others = rows.kind === 'none' ? rows.found.filter((record) => isLive(record, now)) : []
  const live = rows.kind === 'session' ? [rows.record] : others
  const owners = await Promise.all(
    live.map(({ id, identity }) => (pairing?.sessionId === id ? pairing.owner : digest(identity))),
  )
  const claim = owners.every((owner) => owner === pairing?.owner) ? pairing : undefined
  const owner = (rows.kind === 'session' ? owners[0] : claim?.owner) ?? ''
  const record = owner ? live[0] : undefined
  const { remember = true, sessionTime = config.sessionTime } = record ?? claim ?? {}
  return { owner, remember, sessionTime, activeSince: record?.createdAt ?? now, now }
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
): Promise<CookieValues> {
  const { sessionTime, now } = reader
  const [cookie, ...older] = newestFirst(cookies).filter(({ owner, writtenAt }) =>
    mayRead(reader, owner, writtenAt + sessionTime),
  )
  const readable = pairings.filter(({ owner, expiresAt }) => mayRead(reader, owner, expiresAt))
  const combined = await combinedValues(readable, kind, cookie)
  const json = mergeValues(config.cookies[kind], cookie?.json ?? '', combined?.news ?? '')

  // With no row to note it, a signed-out visitor's activity is noted by sending the data again.
  const writtenAt = cookie?.writtenAt ?? (combined?.expiresAt ?? now) - sessionTime
  const slides = kind === 'data' && !reader.owner && isRefreshDue(writtenAt, sessionTime, now)
  const resend = Boolean(cookie?.outdated || (slides && (cookie || combined)))
  return { json, replaces: combined?.mark ?? '', resend, hidesAnother: older.length > 0 }
}
