import type { Call, Cookies, ErrandCall, Exchange, Party, Role } from '../events.ts'
import { type Settings, SKEW } from '../settings.ts'

export const NEVER = Number.POSITIVE_INFINITY

type Mark = 'retiredAt' | 'outdoneAt' | 'updatedAt' | 'strippedAt' | 'provedAt'

/** A value of the auth cookie. The model knows only which value was answered with which. */
export class AuthCookie {
  readonly name: string
  readonly session: Session
  /** The latest that it can have been made. */
  readonly madeAt: number
  readonly predecessors = new Set<AuthCookie>()
  /** When a request first brought it to the site. */
  shownAt = NEVER
  /** When it was first answered with a newer one by automatic rotation. */
  rotatedAt = NEVER
  /** From when its grace has certainly been running. */
  retiredAt = NEVER
  /** When a newer one had certainly passed a check. */
  outdoneAt = NEVER
  /** When an `authUpdate` replaced it, and when one that changed attributes did. */
  updatedAt = NEVER
  strippedAt = NEVER
  /** When a proof replaced it. */
  provedAt = NEVER

  constructor(session: Session, madeAt: number) {
    this.session = session
    this.madeAt = madeAt
    this.name = `${session.name}.${session.cookies.length}`
    session.cookies.push(this)
  }

  /** Notes a time on this cookie and on all before it, unless they have an earlier one. */
  mark(field: Mark, time: number): void {
    if (this[field] <= time) return
    this[field] = time
    for (const earlier of this.predecessors) earlier.mark(field, time)
  }

  /** Itself, and all that were traded for it. */
  lineage(): Set<AuthCookie> {
    const all = new Set<AuthCookie>([this])
    for (const cookie of all) for (const earlier of cookie.predecessors) all.add(earlier)
    return all
  }
}

/** A write that a client can follow only if it gets the response. */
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
  readonly cookies: AuthCookie[] = []
  /** When `authUpdate` wrote to it. */
  readonly updates: number[] = []
  /** Whether a request has come from a copy of its cookies. */
  stolen = false

  // The latest that anything can have happened. Past these, nobody may get in.
  renewedAt: number
  activeAt: number
  ended: { at: number; rule: 'sign-out' | 'revocation' | 'guesses' | 'stale-copy' } | undefined
  lockedAt = NEVER

  // The earliest. Before these, the owner must get in.
  surelyRenewedAt: number
  surelyActiveAt: number
  /** Every lock that was written before this has been lifted. */
  surelyOpenAt: number
  /** When one of its cookies had certainly passed a check. */
  surelyUsedAt = NEVER
  /** The last hint of a lock, which can keep activity from being written. */
  lockSeenAt = -NEVER
  deletedAt = NEVER
  deletedBy: Call | undefined
  readonly changes: Change[] = []
  /** Cookies that the owner has lost to a stated limit, and to which. */
  readonly forfeited = new Map<Role, string>()
  /** How an older auth cookie came to replace a newer one in the owner's jar. */
  overwritten: string | undefined

  constructor(id: string, name: string, signIn: Call, now: number) {
    const { from, identity } = signIn.exchange as Exchange
    this.id = id
    this.name = name
    this.owner = from
    this.identity = identity as string
    this.createdAt = this.renewedAt = this.activeAt = now
    this.surelyRenewedAt = this.surelyActiveAt = this.surelyOpenAt = signIn.startedAt
  }

  forfeit(roles: Role[], limit: string): void {
    for (const role of roles) if (!this.forfeited.has(role)) this.forfeited.set(role, limit)
  }

  /** The changes to a cookie that the owner had not yet heard of when it sent this request. */
  missedBy({ sentAt }: Exchange, role: Role): Change[] {
    return this.changes.filter(
      (change) => change.roles.includes(role) && change.deliveredAt >= sentAt,
    )
  }
}

/** What was known about a request when it was sent. */
export interface Claim
  extends Pick<Session, 'surelyRenewedAt' | 'surelyActiveAt' | 'surelyOpenAt'> {
  session: Session
  /** None if the jar has dropped it. */
  cookie: AuthCookie | undefined
}

/** A family of rules hears the events that it has a method for. */
export interface Rules {
  sent?(exchange: Exchange): void
  written?(call: Call, session: Session, fails: boolean): void
  /** `verify` has been asked. */
  guessed?(call: Call, claim: Claim): void
  answered?(call: Call, claim: Claim): void
  /** A call of `once` or `vault` has ended. */
  ranErrand?(call: ErrandCall): void
  /** A call of `auth.sessions` has returned, and covers this session. */
  administered?(call: Call, session: Session): void
  /** A response gives `successor` to the holder of `cookie`. */
  handedOver?(exchange: Exchange, cookie: AuthCookie, successor: AuthCookie): void
  /** `started` is the session that the request has signed in to. */
  left?(exchange: Exchange, claim: Claim | undefined, started: Session | undefined): void
  /** The response has left, and so has any work given to `waitUntil`. */
  settled?(exchange: Exchange, claim: Claim): void
  /** `session` is the one that the response speaks of: after `signIn`, the new one. */
  delivered?(exchange: Exchange, session: Session | undefined, held: Cookies): void
}

/** A map that makes what it lacks. */
export function perSession<State>(
  create: (session: Session) => State,
): (session: Session) => State {
  const states = new Map<Session, State>()
  return (session) => {
    if (!states.has(session)) states.set(session, create(session))
    return states.get(session) as State
  }
}

export function surelyLiveUntil(
  { surelyRenewedAt, surelyActiveAt }: Claim | Session,
  { cookieTime, sessionTime, activityLag }: Settings,
): number {
  return Math.min(surelyRenewedAt + cookieTime, surelyActiveAt + sessionTime - activityLag) - SKEW
}

/** The earliest that a change can have been decided. */
export function decidedFrom({ verifiedAt, startedAt }: Call): number {
  return verifiedAt ?? startedAt
}

export function isActivity({ method, result, proof, wroteAt }: Call): boolean {
  if (result?.result !== 1) return false
  if (method === 'authUpdate') return wroteAt !== undefined
  return proof === true || ['view', 'post', 'sensitive', 'token', 'signIn'].includes(method)
}

/** The cookies that a write by this call may have replaced. */
export function rolesChangedBy({ method, proof, exchange }: Call): Role[] {
  if (proof) return ['auth']
  if (exchange?.from.kind === 'app') return method === 'authUpdate' ? ['auth'] : []
  if (method === 'authUpdate') return ['auth', 'pairing']
  if (method === 'csrfRegenerate') return ['pairing']
  return method === 'lock' ? ['lock'] : []
}
