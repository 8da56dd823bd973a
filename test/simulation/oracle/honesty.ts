import { type Call, type Exchange, isForeign, outcome, type Role } from '../events.ts'
import { type Settings, SKEW, STORE_WORK } from '../settings.ts'
import type { World } from '../world.ts'
import type { Caches } from './caches.ts'
import { idleFrom, isLockOrProofRefusal } from './locks.ts'
import {
  type Change,
  type Claim,
  decidedFrom,
  isActivity,
  NEVER,
  type Rules,
  rolesChangedBy,
  type Session,
  surelyLiveUntil,
} from './model.ts'

/** The cookie whose loss can explain a refusal. */
const AT_FAULT: Record<string, Role> = {
  no_session: 'auth',
  replaced: 'auth',
  reused: 'auth',
  unpaired: 'pairing',
  lock_cookie_missing: 'lock',
}

export const OUTLASTED_GRACE = 'response to a change outlasted grace'

/** The old cookie's grace starts with an explicit change, however slow the response to it is. */
export function changesPastGrace(
  exchange: Exchange,
  session: Session,
  now: number,
  { grace }: Settings,
): Change[] {
  return session
    .missedBy(exchange, 'auth')
    .filter(({ call }) => now > decidedFrom(call) + grace - SKEW)
}

/** The rule that keeps people in: every refusal of an owner and every deletion needs a reason. */
export class Honesty implements Rules {
  readonly #world: World
  readonly #caches: Caches
  readonly #unpaired = new Set<Session>()

  constructor(world: World, caches: Caches) {
    this.#world = world
    this.#caches = caches
  }

  written(call: Call, session: Session, fails: boolean): void {
    const { scheduler, settings } = this.#world
    // An administrator who finds it expired may see to it that it stays so.
    if (call.right && scheduler.now >= surelyLiveUntil(session, settings)) {
      session.surelyRenewedAt = -NEVER
    }
    const roles = rolesChangedBy(call)
    if (roles.length === 0) return
    if (!call.exchange?.from.honest) session.forfeit(roles, 'a copy changed the session')
    else if (fails) session.forfeit(roles, 'change committed but reported failure')
    else session.changes.push({ call, roles, deliveredAt: NEVER })
  }

  /** `own` says that the request came with a cookie of that session. */
  whyDeleted(call: Call, session: Session, own: boolean): string | undefined {
    const { scheduler, settings } = this.#world
    const { method, exchange } = call
    if (method === 'purge') {
      return scheduler.now >= surelyLiveUntil(session, settings) ? 'purge' : undefined
    }
    if (!exchange) return method !== 'update' && call.covers?.(session) ? method : undefined
    if (!own) return undefined
    if ((method === 'signIn' || method === 'signOut') && !isForeign(exchange)) return method
    if (!exchange.from.honest) return 'a copy was found out'
    return session.forfeited.get('auth') ?? this.#outlastedGrace(exchange, session)
  }

  answered(call: Call, claim: Claim): void {
    const { journal, scheduler, settings } = this.#world
    const exchange = call.exchange as Exchange
    const answer = outcome(call)
    if (!exchange.from.honest || !call.result) return
    if (answer === 'ok') {
      if (call.method !== 'signIn') this.#countEntry(exchange, claim)
      return
    }
    // Other rules judge these.
    if (isLockOrProofRefusal(answer) || answer === 'not_fresh' || answer.startsWith('token_'))
      return
    // A right proof fails too if an idle lock came while `verify` ran.
    const fails = call.proof === false || (call.proof && scheduler.now >= idleFrom(claim, settings))
    const outlived =
      answer === 'replaced' &&
      fails &&
      scheduler.now > (claim.cookie?.retiredAt ?? NEVER) + settings.grace
    const reason =
      this.#whyRefused(exchange, claim, answer) ??
      (outlived ? 'failed proof outlasted its cookie' : undefined)
    if (reason) journal.count(`honest refused: ${reason}`)
    else {
      const rule = this.#caches.mayHaveAnswered(call) ? 'honest-cache' : 'honest'
      journal.violate(rule, `${exchange.name} was refused as ${answer}`)
    }
    const lasting = answer === 'unpaired' && reason === claim.session.forfeited.get('pairing')
    if (lasting && !this.#unpaired.has(claim.session)) {
      this.#unpaired.add(claim.session)
      journal.count(`unpaired: ${reason}`)
    }
  }

  left(exchange: Exchange, claim: Claim | undefined): void {
    if (!claim) return
    const { session } = claim
    const { from, set, lost, faulted, threw } = exchange
    if (!from.honest) {
      if (set.auth && !lost) session.forfeit(['auth'], 'a copy has the new cookie')
      return
    }
    for (const change of this.#changesBy(exchange, session)) {
      const sent = change.roles.some((role) => set[role])
      if (sent && threw) this.#world.journal.count('tested: handler throws after a change')
      // The write was upkeep, or the change lost its race: there is nothing to deliver.
      if (!sent && !faulted) session.changes.splice(session.changes.indexOf(change), 1)
      else if (lost) session.forfeit(change.roles, 'response to a change lost')
    }
  }

  settled({ calls, faulted, threw }: Exchange, { session }: Claim): void {
    if (faulted || threw) return
    const viewOf = (call: Call) =>
      this.#caches.mayHaveAnswered(call) ? this.#caches.viewOf(call) : call.startedAt
    const call = calls.findLast(
      (call) =>
        isActivity(call) &&
        call.method !== 'authUpdate' &&
        (call.proof ? call.wroteAt : viewOf(call) > session.lockSeenAt + STORE_WORK),
    )
    if (call) session.surelyActiveAt = Math.max(session.surelyActiveAt, decidedFrom(call))
  }

  delivered(exchange: Exchange, session: Session | undefined): void {
    if (!session) return
    for (const change of this.#changesBy(exchange, session)) {
      change.deliveredAt = this.#world.scheduler.now
      if (change.call.method === 'authUpdate' && exchange.set.auth) {
        session.surelyRenewedAt = Math.max(session.surelyRenewedAt, change.call.startedAt)
      }
    }
  }

  #countEntry({ sentAt, from }: Exchange, { cookie }: Claim): void {
    const { journal, scheduler, settings } = this.#world
    const rotatedAt = cookie?.rotatedAt ?? NEVER
    const what = from.kind === 'app' ? 'bearer token' : 'cookie'
    journal.count(`honest: let in with a ${what}`)
    if (scheduler.now > rotatedAt) journal.count(`honest: let in with a rotated ${what}`)
    if (sentAt > rotatedAt + settings.grace + SKEW) {
      journal.count(`honest: let in with a ${what} rotated long ago`)
    }
  }

  #changesBy(exchange: Exchange, session: Session): Change[] {
    return session.changes.filter(({ call }) => call.exchange === exchange)
  }

  #outlastedGrace(exchange: Exchange, session: Session): string | undefined {
    const { scheduler, settings } = this.#world
    const late = changesPastGrace(exchange, session, scheduler.now, settings)
    return late.length > 0 ? OUTLASTED_GRACE : undefined
  }

  #whyRefused(exchange: Exchange, claim: Claim, answer: string): string | undefined {
    const { scheduler, settings } = this.#world
    const { now } = scheduler
    const { session } = claim
    if (session.deletedAt !== NEVER) return 'session ended'
    if (answer === 'expired') return now >= surelyLiveUntil(claim, settings) ? 'expired' : undefined
    const role = AT_FAULT[answer]
    if (!role) return undefined
    // Idleness is for the row to judge, so a jar drops these two at the absolute lifetime alone.
    const dropped = role !== 'lock' && !exchange.sent[role]
    if (dropped && now >= claim.surelyRenewedAt + settings.cookieTime - SKEW) return 'expired'

    const forfeited = session.forfeited.get(role)
    if (forfeited) return forfeited
    if (answer === 'reused') return this.#outlastedGrace(exchange, session)
    const missed = session.missedBy(exchange, role).filter(({ call }) => call.exchange !== exchange)
    if (missed.some(({ call }) => call.method !== 'authUpdate')) return 'request crossed a change'
    if (role === 'lock') {
      const lock = session.changes.findLast(({ roles }) => roles.includes('lock'))
      const lapsed = lock && exchange.sentAt > lock.call.startedAt + settings.lockTime - SKEW
      return lapsed ? 'lock cookie expired' : undefined
    }
    return this.#outlastedGrace(exchange, session)
  }
}
