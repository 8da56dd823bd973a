import type { Role } from '../events.ts'
import { type Call, type Cookies, type Exchange, outcome } from '../events.ts'
import { type Settings, SKEW, STORE_WORK } from '../settings.ts'
import type { World } from '../world.ts'
import {
  type Change,
  type Claim,
  isActivity,
  NEVER,
  rolesChangedBy,
  type Session,
} from './model.ts'
import { Overwrites } from './overwrites.ts'

/** Refusals that say nothing about whether the session goes on. */
const NOT_SIGN_OUTS = ['ok', 'locked', 'wrong_proof', 'too_many_attempts', 'lock_expired']

/** The cookie whose loss can explain a refusal. */
const AT_FAULT: Record<string, Role> = {
  no_session: 'auth',
  replaced: 'auth',
  reused: 'auth',
  unpaired: 'session',
  lock_cookie_missing: 'lock',
}

export function surelyLiveUntil(
  { surelyRenewedAt, surelyActiveAt }: Pick<Claim, 'surelyRenewedAt' | 'surelyActiveAt'>,
  { cookieTime, sessionTime, activityLag }: Settings,
): number {
  return Math.min(surelyRenewedAt + cookieTime, surelyActiveAt + sessionTime - activityLag) - SKEW
}

/** The rule that keeps people in: every refusal of an owner and every deletion needs a reason. */
export class Honesty {
  readonly #world: World
  readonly #overwrites: Overwrites
  readonly #lastTries = new WeakSet<Call>()

  constructor(world: World) {
    this.#world = world
    this.#overwrites = new Overwrites(world)
  }

  written(call: Call, session: Session, fails: boolean): void {
    const { scheduler, settings } = this.#world
    const asksProof = call.method === 'unlock' || call.method === 'reauthenticate'
    if (call.proof) session.triesSpent = 0
    else if (asksProof && ++session.triesSpent >= settings.maxAttempts) this.#lastTries.add(call)
    if (call.method === 'lock') session.lockSeenAt = scheduler.now

    const roles = rolesChangedBy(call)
    if (roles.length === 0) return
    if (roles.includes('session')) session.token = undefined
    if (!call.exchange?.from.honest) session.forfeit(roles, 'a copy changed the session')
    else if (fails) session.forfeit(roles, 'change committed but reported failure')
    else session.changes.push({ call, roles, deliveredAt: NEVER })
  }

  deleted(call: Call, session: Session, claim: Claim | undefined): void {
    const reason = this.#whyDeleted(call, session, claim)
    const by = call.exchange?.name ?? call.method
    if (reason) this.#world.journal.count(`ended: ${reason}`)
    else this.#world.journal.violate('honest', `${by} ended ${session.name} for no good reason`)
    session.deletedAt = this.#world.scheduler.now
  }

  answered(call: Call, claim: Claim): void {
    const { journal, scheduler } = this.#world
    const exchange = call.exchange as Exchange
    const answer = outcome(call)
    if (answer === 'locked') claim.session.lockSeenAt = scheduler.now
    if (!exchange.from.honest || !call.result) return
    if (NOT_SIGN_OUTS.includes(answer)) {
      if (answer === 'ok' && call.method !== 'signIn') this.#countEntry(exchange, claim)
      return
    }
    const reason = this.#whyRefused(exchange, claim, answer)
    if (reason) journal.count(`honest refused: ${reason}`)
    else journal.violate('honest', `${exchange.name} was refused as ${answer}`)
  }

  left(exchange: Exchange, { session }: Claim): void {
    if (!exchange.from.honest) {
      if (exchange.set.auth && !exchange.lost)
        session.forfeit(['auth'], 'a copy has the new cookie')
      return
    }
    for (const change of this.#changesBy(exchange, session)) {
      // The write was upkeep, or the change lost its race: there is nothing to deliver.
      const empty = !exchange.faulted && !change.roles.some((role) => exchange.set[role])
      if (empty) session.changes.splice(session.changes.indexOf(change), 1)
      else if (exchange.lost) session.forfeit(change.roles, 'response to a change lost')
    }
  }

  settled(exchange: Exchange, { session }: Claim): void {
    const call = this.#sureActivity(exchange, session)
    if (call) session.surelyActiveAt = Math.max(session.surelyActiveAt, call.startedAt)
  }

  /** `claim` is for the session that the response speaks of: after `signIn`, the new one. */
  delivered(exchange: Exchange, claim: Claim, jar: Cookies): void {
    const { scheduler, settings } = this.#world
    const { session } = claim
    const changes = this.#changesBy(exchange, session)
    const known = { ...claim }
    for (const change of changes) {
      change.deliveredAt = scheduler.now
      if (change.call.method === 'authUpdate' && exchange.set.auth) {
        known.surelyRenewedAt = change.call.startedAt
        session.surelyRenewedAt = Math.max(session.surelyRenewedAt, known.surelyRenewedAt)
      }
    }

    const activity = this.#sureActivity(exchange, session)
    if (activity) known.surelyActiveAt = Math.max(known.surelyActiveAt, activity.startedAt)
    const until = surelyLiveUntil(known, settings)
    if (exchange.set.session) session.sessionCookieUntil = until
    else if (activity && jar.session && jar.session === exchange.sent.session) {
      const outdated = this.#missed(exchange, session, 'session').length > 0
      if (!outdated) session.sessionCookieUntil = Math.max(session.sessionCookieUntil, until)
    }

    const explicit = changes.length > 0 || ['signIn', 'signOut'].includes(exchange.action)
    this.#overwrites.delivered(exchange, session, explicit)
  }

  #countEntry({ sentAt }: Exchange, { cookie }: Claim): void {
    const { journal, scheduler, settings } = this.#world
    const rotatedAt = cookie?.rotatedAt ?? NEVER
    journal.count('honest: let in')
    if (scheduler.now > rotatedAt) journal.count('honest: let in with a rotated cookie')
    if (sentAt > rotatedAt + settings.grace + SKEW)
      journal.count('honest: let in long after a rotation')
  }

  #changesBy(exchange: Exchange, session: Session): Change[] {
    return session.changes.filter(({ call }) => call.exchange === exchange)
  }

  /** The changes to a cookie that the browser had not yet heard of when it sent this request. */
  #missed(exchange: Exchange, session: Session, role: Role): Change[] {
    return session.changes.filter(
      ({ roles, deliveredAt }) => roles.includes(role) && deliveredAt >= exchange.sentAt,
    )
  }

  #sureActivity(exchange: Exchange, session: Session): Call | undefined {
    if (exchange.faulted) return undefined
    return exchange.calls.findLast(
      (call) =>
        isActivity(call) &&
        call.method !== 'authUpdate' &&
        (call.proof ? call.wroteAt : call.startedAt > session.lockSeenAt + STORE_WORK),
    )
  }

  /** The old cookie's grace starts with an explicit change, however slow the response to it is. */
  #outlastedGrace(exchange: Exchange, session: Session): string | undefined {
    const { scheduler, settings } = this.#world
    const late = this.#missed(exchange, session, 'auth').some(
      ({ call }) => scheduler.now > call.startedAt + settings.grace - SKEW,
    )
    return late ? 'response to a change outlasted grace' : undefined
  }

  #whyDeleted(call: Call, session: Session, claim: Claim | undefined): string | undefined {
    const { scheduler, settings } = this.#world
    const { method, exchange } = call
    if (method === 'purge') {
      return scheduler.now >= surelyLiveUntil(session, settings) ? 'purge' : undefined
    }
    if (!exchange) return call.covers?.(session) ? method : undefined
    if (claim?.session !== session) return undefined
    if (method === 'signIn' || method === 'signOut') return method
    if (call.proof === false) return this.#lastTries.has(call) ? 'last wrong guess' : undefined
    if (!exchange.from.honest) return 'a copy was found out'
    return session.forfeited.get('auth') ?? this.#outlastedGrace(exchange, session)
  }

  #whyRefused(exchange: Exchange, claim: Claim, answer: string): string | undefined {
    const { scheduler, settings } = this.#world
    const { session } = claim
    if (session.deletedAt !== NEVER) return 'session ended'
    const mayBeOld = !session.token || exchange.token !== session.token
    if (answer.startsWith('token_')) return mayBeOld ? 'page has an old token' : undefined
    const mayLapse = ['expired', 'no_session', 'unpaired'].includes(answer)
    if (mayLapse && scheduler.now >= surelyLiveUntil(claim, settings)) return 'expired'
    if (!exchange.sent.session && answer === 'unpaired') {
      if (exchange.sentAt >= claim.sessionCookieUntil) return 'session cookie expired'
    }

    const role = AT_FAULT[answer]
    if (!role) return undefined
    const forfeited = session.forfeited.get(role)
    if (forfeited) return forfeited
    if (answer === 'reused') return this.#outlastedGrace(exchange, session)
    const missed = this.#missed(exchange, session, role)
    if (missed.some(({ call }) => call.method !== 'authUpdate')) return 'request crossed a change'
    if (role === 'lock') {
      const lock = session.changes.findLast(({ roles }) => roles.includes('lock'))
      const lapsed = lock && exchange.sentAt > lock.call.startedAt + settings.lockTime - SKEW
      return lapsed ? 'lock cookie expired' : undefined
    }
    return this.#outlastedGrace(exchange, session)
  }
}
