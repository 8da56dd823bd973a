import type { Cookie } from '../../lib/http/cookies.ts'
import type { Caching, HeaderChanges } from '../../lib/http/response.ts'
import type { EndReason } from '../api/events.ts'
import type { CookieCache } from '../api/options.ts'
import { type CsrfFailed, type SignedOut, signedOut } from '../api/results.ts'
import type { Config } from '../config/config.ts'
import type { EventFacts } from '../config/events.ts'
import type { SessionKey } from '../formats/session-key.ts'
import type { Outcome } from '../repository/compare-and-swap.ts'
import type { Repository } from '../repository/repository.ts'
import type { Incoming } from '../request/incoming.ts'
import { isLive, type SessionRecord } from '../rules/record.ts'

/** What every step of one request can use. None of it changes. */
export interface Context {
  readonly config: Config
  readonly repository: Repository
  readonly incoming: Incoming
  readonly carrier: Carrier | undefined
  readonly readOnly: boolean
  readonly waitUntil: ((work: Promise<unknown>) => void) | undefined
}

/** What the cookie cache adds to the isolate's. */
export interface Carrier extends CookieCache {
  /** Changes with each of the browser's own changes, so that no earlier reading answers for it. */
  mark(context: Context): string
  /** The session as the browser carries it, however old. */
  recall(context: Context): Promise<Session | undefined>
  /** What to set on a response with these headers, and our changes to them. */
  cookies(
    context: Context,
    state: State,
    present: Headers,
    changes: HeaderChanges,
  ): Promise<Cookie[]>
}

/** How a request showed the other half of its key. */
export interface Pairing {
  /** The CSRF token that it paired with. */
  readonly csrf: string
  readonly pairingCookie: 'current' | 'outdated' | 'absent'
}

/** A bearer token needs no other half, and a new session has not sent its own yet. */
export const UNPAIRED: Pairing = { csrf: '', pairingCookie: 'absent' }

/** A session that the request has shown a right to: by both cookies, or by a bearer token. */
export interface Session extends Pairing {
  readonly kind: 'session'
  /** The row as this request last knew it. */
  readonly record: SessionRecord
  /** The row as the lookup found it. */
  readonly asFound: SessionRecord
  /** When the read of that row began. */
  readonly readAt: number
  /** Every row that the request's keys name, usable or not. */
  readonly found: readonly SessionRecord[]
  /** It came from a cache, or was read before the request had shown its CSRF token. */
  readonly provisional: boolean
  readonly lockKeys: readonly SessionKey[]
  /** The key that the visitor will hold once the response arrives. */
  readonly key: SessionKey
  /** The generation that the request came with, or -1 after `signIn`. */
  readonly shown: number

  /** When the key was judged. Its grace does not run out in the middle of a request. */
  readonly admittedAt: number
  /** The row has since been found gone. */
  readonly ended?: boolean
}

/** The request's credentials, if it has any, give it no session. */
export interface NoSession {
  readonly kind: 'none'
  readonly refusal: SignedOut | CsrfFailed
  readonly found: readonly SessionRecord[]
}

/** The lookup is not tried again, and a step that needs it throws `error`. */
export interface FailedLookup {
  readonly kind: 'failed'
  readonly error: unknown
}

export type Lookup = { readonly kind: 'pending' } | FailedLookup | NoSession | Session

/** What the data cookie or the flash cookie brought for this visitor. */
export interface CookieValues {
  readonly json: string
  /** It must be sent again, even with the same values. */
  readonly resend: boolean
  /** An older cookie came as well, which cannot be reached and would show if this one went. */
  readonly hidesAnother?: boolean
  /** The mark of what a combined cookie holds of this kind, or empty. */
  readonly replaces: string
}

/** The visitor's data and flash as they came, and whose they are. */
export interface CookieData {
  readonly owner: string
  readonly remember: boolean
  readonly data: CookieValues
  readonly flash: CookieValues
  /** Only the row could have told whose they are, and it could not be read. */
  readonly unknown?: FailedLookup
}

/** What the application has done through `session()`. */
export interface Edits {
  readonly data?: string
  readonly flash?: string
  readonly flashUsedUp?: boolean
}

export interface GuestToken {
  readonly token: string
  readonly sole: boolean
  /** Its cookie must be written, if the page uses the token. */
  readonly resend: boolean
}

export interface OwedKey {
  readonly key: SessionKey
  readonly expiresAt: number
  readonly remember: boolean
}

/** The credentials that the response must set, or with `null` take away. */
export interface Owed {
  readonly auth?: OwedKey | null
  readonly lock?: OwedKey | null
  readonly pairing?: SessionRecord | null
  readonly bearer?: SessionKey | null
}

/** For `onEvent`, and for the callback of that name. `reuse` is a callback alone. */
export type SessionEvent = readonly [
  type: EventFacts['type'] | 'reuse',
  record: SessionRecord,
  details?: Pick<EventFacts, 'reason' | 'count' | 'id'>,
]

/** All that is known of one request. A step never changes a state: it gives the next one. */
export interface State<Found extends Lookup = Lookup> {
  /** The session travels in a bearer token, not in cookies. */
  readonly bearer: boolean

  readonly lookup: Found
  /** A check found that the request may be forged, whatever its session. */
  readonly forged: CsrfFailed | undefined
  /** A check has passed, locked or not; `active` if one counted as activity. */
  readonly checked: 'passive' | 'active' | undefined
  /** The write that follows from a check. It runs beside the handler, and never rejects. */
  readonly saving:
    | { readonly outcome: Promise<Outcome | undefined>; readonly deferred: boolean }
    | undefined

  /** Unset until a step needs them. */
  readonly cookieData: CookieData | undefined
  readonly guest: GuestToken | undefined
  readonly edits: Edits
  /** The application has called `session()`. */
  readonly dataUsed: boolean
  /** The response may hold the CSRF token: in the body, or also in our header. */
  readonly tokenUse: 'read' | 'sent' | undefined

  /** The cookies of `once`, if it was used. The response may then hold its token or value. */
  readonly extra: readonly Cookie[] | undefined

  readonly owed: Owed
  /** An explicit change has succeeded, so even an error page must carry what is owed. */
  readonly changed: boolean
  /** Still to be told. */
  readonly events: readonly SessionEvent[]
  /** The store has failed this request, and no sign-in or sign-out has succeeded since. */
  readonly outage: unknown
  /** The headers have left, with these cookies. If `shared`, a cache may keep the body for others. */
  readonly sent:
    | { readonly cookies: Cookie[]; readonly caching: Caching; readonly shared: boolean }
    | undefined
}

/** The next state, and what the method gives its caller. */
export type Step<Value, Found extends Lookup = Lookup> = readonly [
  state: State<Found>,
  value: Value,
]

export type Action<Value> = (context: Context, state: State) => Promise<Step<Value>>

export function firstState({ bearerToken }: Incoming): State {
  return {
    bearer: Boolean(bearerToken),
    lookup: { kind: 'pending' },
    forged: undefined,
    checked: undefined,
    saving: undefined,
    cookieData: undefined,
    guest: undefined,
    edits: {},
    dataUsed: false,
    tokenUse: undefined,
    extra: undefined,
    owed: {},
    changed: false,
    events: [],
    outage: undefined,
    sent: undefined,
  }
}

export function hasSession(state: State): state is State<Session> {
  return state.lookup.kind === 'session'
}

/** The rows that the request's keys name. It throws if the lookup failed. */
export function rowsOf(lookup: Lookup): readonly SessionRecord[] {
  if (lookup.kind === 'failed') throw lookup.error
  return lookup.kind === 'pending' ? [] : lookup.found
}

/** The session's row, or else the live ones that the request names but cannot use. */
export function liveRows({ lookup }: State, now: number): SessionRecord[] {
  const unusable = lookup.kind === 'none' ? lookup.found : []
  return (lookup.kind === 'session' ? [lookup.record] : unusable).filter((record) =>
    isLive(record, now),
  )
}

export function noSession(
  refusal: NoSession['refusal'],
  found: NoSession['found'] = [],
): NoSession {
  return { kind: 'none', refusal, found }
}

export const SIGNED_OUT: NoSession = noSession(signedOut('no_session'))

/** The session of a key that has just been judged good. */
export function admit(
  { record, readAt }: Pick<Session, 'record' | 'readAt'>,
  key: SessionKey,
  { csrf, pairingCookie }: Pairing,
  now: number,
): Session {
  return {
    kind: 'session',
    record,
    asFound: record,
    readAt,
    found: [record],
    provisional: false,
    lockKeys: [],
    key,
    shown: key.generation,
    csrf,
    pairingCookie,
    admittedAt: now,
  }
}

export function withEvent<Found extends Lookup>(
  state: State<Found>,
  ...event: SessionEvent
): State<Found> {
  return { ...state, events: [...state.events, event] }
}

export function withEnded(state: State, reason: EndReason, record: SessionRecord): State {
  return withEvent(state, 'ended', record, { reason, count: 1 })
}
