import type { Cookie } from '../../lib/http/cookies.ts'
import type { CsrfFailed, SignedOut } from '../api/results.ts'
import type { Config } from '../config/config.ts'
import type { SessionKey } from '../formats/session-key.ts'
import type { Outcome, Repository } from '../repository/repository.ts'
import type { Incoming } from '../request/incoming.ts'
import type { SessionRecord } from '../rules/record.ts'

/** What every step of one request can use. None of it changes. */
export interface Context {
  readonly config: Config
  readonly repository: Repository
  readonly incoming: Incoming
  readonly readOnly: boolean
  readonly waitUntil: ((work: Promise<unknown>) => void) | undefined
}

/** A session that the request has shown a right to: by both cookies, or by a bearer token. */
export interface Session {
  readonly record: SessionRecord
  /** The key that the visitor will hold once the response arrives. */
  readonly key: SessionKey
  /** The generation that the request came with, or -1 after `signIn`. */
  readonly shown: number
  /** The CSRF token that it paired with. */
  readonly csrf: string
  readonly pairingCookie: 'current' | 'outdated' | 'absent'
  /** When the key was judged. Its grace does not run out in the middle of a request. */
  readonly admittedAt: number
  /** The row has since been found gone. */
  readonly ended?: boolean
}

/** What the data cookie or the flash cookie brought for this visitor. */
export interface StoredValues {
  readonly json: string
  /** It must be sent again, even with the same values. */
  readonly resend: boolean
  /** The mark of what a combined cookie holds of this kind, or empty. */
  readonly replaces: string
}

/** The visitor's data and flash as they came, and whose they are. */
export interface Stored {
  readonly owner: string
  readonly remember: boolean
  readonly data: StoredValues
  readonly flash: StoredValues
  /** Only the row could have told whose they are, and it could not be read. */
  readonly failure?: unknown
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

export type SessionEvent = readonly [name: keyof Config['callbacks'], record: SessionRecord]

/** All that is known of one request. A step never changes a state: it gives the next one. */
export interface State {
  /** The session travels in a bearer token, not in cookies. */
  readonly bearer: boolean

  /** Where the next five fields come from. Unset until the lookup. */
  readonly source: 'store' | 'cache' | undefined
  readonly session: Session | undefined
  readonly refusal: SignedOut | CsrfFailed | undefined
  /** The lookup failed. It is not tried again, and a step that needs it throws this. */
  readonly failure: unknown
  /** Every row that the request's keys name, usable or not. */
  readonly found: readonly SessionRecord[]
  readonly lockKeys: readonly SessionKey[]

  /** A check has passed, locked or not; `active` if one counted as activity. */
  readonly checked: 'passive' | 'active' | undefined
  /** The write that follows from a check. It runs beside the handler, and never rejects. */
  readonly saving:
    | { readonly outcome: Promise<Outcome | undefined>; readonly deferred: boolean }
    | undefined

  /** Unset until a step needs them. */
  readonly stored: Stored | undefined
  readonly guest: GuestToken | undefined
  readonly edits: Edits
  /** The application has called `session()`. */
  readonly dataUsed: boolean
  /** The response may hold the CSRF token: in the body, or also in our header. */
  readonly tokenUse: 'read' | 'sent' | undefined

  readonly owed: Owed
  /** An explicit change has succeeded, so even an error page must carry what is owed. */
  readonly changed: boolean
  /** Callbacks that are still to run. */
  readonly events: readonly SessionEvent[]
  /** A step failed because the store did. */
  readonly outage: unknown
  /** The headers have left, with these cookies. */
  readonly sent: Cookie[] | undefined
}

/** The next state, and what the method gives its caller. */
export type Step<Value> = readonly [state: State, value: Value]

export type Action<Value> = (context: Context, state: State) => Promise<Step<Value>>

export function firstState({ bearerToken }: Incoming): State {
  return {
    bearer: Boolean(bearerToken),
    source: undefined,
    session: undefined,
    refusal: undefined,
    failure: undefined,
    found: [],
    lockKeys: [],
    checked: undefined,
    saving: undefined,
    stored: undefined,
    guest: undefined,
    edits: {},
    dataUsed: false,
    tokenUse: undefined,
    owed: {},
    changed: false,
    events: [],
    outage: undefined,
    sent: undefined,
  }
}

export function withEvent(state: State, ...event: SessionEvent): State {
  return { ...state, events: [...state.events, event] }
}
