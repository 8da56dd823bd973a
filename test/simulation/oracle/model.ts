import type { Call, Exchange, Party, Role } from '../events.ts'

export const NEVER = Number.POSITIVE_INFINITY

/** A value of the auth cookie. The model knows only which value was answered with which. */
export class AuthCookie {
  readonly name: string
  readonly session: Session
  /** When it was first answered with a newer one by automatic rotation. */
  rotatedAt = NEVER
  readonly predecessors = new Set<AuthCookie>()
  /** From when its grace has certainly been running. */
  retiredAt = NEVER
  /** When an `authUpdate` replaced it. */
  updatedAt = NEVER
  /** When a proof replaced it. */
  provedAt = NEVER

  constructor(session: Session) {
    this.session = session
    this.name = `${session.name}.${session.cookieCount++}`
  }

  /** Notes a time on this cookie and on all before it, unless they have an earlier one. */
  mark(field: 'retiredAt' | 'updatedAt' | 'provedAt', time: number): void {
    if (this[field] <= time) return
    this[field] = time
    for (const earlier of this.predecessors) earlier.mark(field, time)
  }
}

/** A write that a browser can follow only if it gets the response. */
export interface Change {
  call: Call
  roles: Role[]
  deliveredAt: number
}

/** What the history of a session implies, as bounds: the row itself is never read. */
export class Session {
  readonly id: string
  readonly name: string
  readonly identity: string
  readonly owner: Party
  readonly createdAt: number
  cookieCount = 0
  /** The CSRF token that `signIn` gave, until something explicit may have replaced it. */
  token: string | undefined

  // The latest that anything can have happened. Past these, nobody may get in.
  renewedAt: number
  activeAt: number
  ended: { at: number; rule: 'sign-out' | 'revocation' | 'guesses' | 'stale-copy' } | undefined
  lockedAt = NEVER
  unlockedAt = 0
  provedAt = 0
  guesses = 0
  wrongAnswers = 0

  // The earliest. Before these, the owner must get in.
  surelyRenewedAt: number
  surelyActiveAt: number
  /** How long the session cookie in the owner's jar must last. */
  sessionCookieUntil = 0
  /** The last hint of a lock, which can keep activity from being written. */
  lockSeenAt = -NEVER
  /** Writes by calls that ask for a proof, each of which may have spent a try. */
  triesSpent = 0
  deletedAt = NEVER
  readonly changes: Change[] = []
  /** Cookies that the owner has lost to a stated limit, and to which. */
  readonly forfeited = new Map<Role, string>()

  constructor(id: string, name: string, signIn: Call, now: number) {
    this.id = id
    this.name = name
    this.owner = (signIn.exchange as Exchange).from
    this.identity = this.owner.identity
    this.createdAt = this.renewedAt = this.activeAt = now
    this.surelyRenewedAt = this.surelyActiveAt = signIn.startedAt
  }

  forfeit(roles: Role[], limit: string): void {
    for (const role of roles) if (!this.forfeited.has(role)) this.forfeited.set(role, limit)
  }
}

/** What was known about a request when it was sent. */
export interface Claim {
  session: Session
  /** None if the jar has dropped it. */
  cookie: AuthCookie | undefined
  surelyRenewedAt: number
  surelyActiveAt: number
  sessionCookieUntil: number
}

export function isActivity({ method, result, proof, wroteAt }: Call): boolean {
  if (result?.result !== 1) return false
  if (method === 'authUpdate') return wroteAt !== undefined
  return proof === true || ['view', 'post', 'token', 'signIn'].includes(method)
}

/** The cookies that a write by this call may have replaced. */
export function rolesChangedBy({ method, proof }: Call): Role[] {
  if (method === 'authUpdate') return ['auth', 'session']
  if (method === 'csrfRegenerate') return ['session']
  if (method === 'lock') return ['lock']
  return proof ? ['auth'] : []
}
