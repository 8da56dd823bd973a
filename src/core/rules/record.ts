import type { SessionRow } from '../../stores/shared/contract.ts'

/** The version of the JSON in a row's `state`. */
const FORMAT = 1

/** The revision of a record that may be judged by, but must be read again before it is changed. */
export const UNREAD = -1

/** An auth cookie that has a successor, and what made it so. */
export interface RetiredCookie {
  readonly generation: number
  /** The end of its grace. `null` until the successor has been seen. */
  readonly until: number | null
  readonly by: 'timer' | 'update' | 'proof'
}

export interface RetiredToken {
  readonly token: string
  readonly until: number
}

export interface Lock {
  /** When it can no longer be unlocked. */
  readonly until: number
  /** The digest of the lock cookie's secret. An idle lock has none. */
  readonly cookieId: string | null
}

/**
 * A session. Times are epoch milliseconds, and durations milliseconds. A row of the first release
 * lacks the optional fields, and that release keeps them as they are.
 */
export interface SessionRecord {
  readonly id: string
  readonly identity: string

  readonly revision: number

  readonly createdAt: number
  readonly authenticatedAt: number
  readonly activeAt: number
  readonly expiresAt: number
  readonly cookieTime: number
  readonly sessionTime: number
  readonly remember: boolean

  readonly generation: number
  /** About when the current auth cookie was last handed out. */
  readonly issuedAt: number
  readonly retiredCookies: readonly RetiredCookie[]
  /** The newest generation that has come back from its holder, or -1 for none. */
  readonly seen?: number
  /** Every generation up to this one is past its grace. */
  readonly pastGrace?: number
  /** The oldest cookie that a full list pushed out while it was in its grace. */
  readonly pushedOut?: RetiredCookie
  /** The generation that the latest right proof issued. */
  readonly provedIn?: number
  readonly csrf: string
  readonly retiredTokens: readonly RetiredToken[]

  readonly lock: Lock | null
  /** Tries at a proof since the last right one, counted before each is judged. */
  readonly attempts: number

  readonly userAgent: string | null
  /** JSON. As text, no caller can change it through a result. */
  readonly attributes: string
  /** The generation in which `authUpdate` last changed each attribute. */
  readonly changedIn?: Readonly<Record<string, number>>

  /** Encrypted with the secret of the session's key, which the database never sees. */
  readonly vault?: string
  /** Who may change the vault, and until when. */
  readonly vaultTurn?: { readonly id: string; readonly until: number }
}

/** When the session ends unless there is activity first: the nearer of its two lifetimes. */
export function deadline(record: SessionRecord): number {
  return Math.min(record.expiresAt, record.activeAt + record.sessionTime)
}

export function isLive(record: SessionRecord, now: number): boolean {
  return now < deadline(record)
}

export function toRow(record: SessionRecord): SessionRow {
  const { id, identity, revision, ...state } = record
  return {
    id,
    identity,
    revision,
    expiresAt: deadline(record),
    state: JSON.stringify({ v: FORMAT, ...state }),
  }
}

/** Gives `undefined` for a row that is damaged, or of a later format. */
export function fromRow(row: SessionRow): SessionRecord | undefined {
  const record = parse(row.state)
  const isWhole =
    record?.v === FORMAT &&
    typeof record.attributes === 'string' &&
    Array.isArray(record.retiredCookies) &&
    Array.isArray(record.retiredTokens)
  if (!isWhole) return undefined
  record.id = row.id
  record.identity = row.identity
  record.revision = row.revision
  return record as unknown as SessionRecord
}

function parse(state: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(state)
  } catch {
    return undefined
  }
}
