import { type Call, type Exchange, outcome } from '../events.ts'
import type { Settings } from '../settings.ts'
import { SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import type { Caches } from './caches.ts'
import { type Claim, NEVER, perSession, type Rules, type Session } from './model.ts'
import type { Proofs } from './proofs.ts'

/** A write that may have locked the session, and the earliest that this lock can have begun. */
interface PossibleLock {
  writtenAt: number
  since: number
  explicit: boolean
}

/** An owner meets a lock, or has a proof turned down, only for a reason. */
export class Locks implements Rules {
  readonly #world: World
  readonly #proofs: Proofs
  readonly #caches: Caches
  readonly #locksOf = perSession((): PossibleLock[] => [])

  constructor(world: World, proofs: Proofs, caches: Caches) {
    this.#caches = caches
    this.#world = world
    this.#proofs = proofs
  }

  written(call: Call, session: Session): void {
    const { now } = this.#world.scheduler
    const locks = this.#locksOf(session)
    const idleAt = idleFrom(session, this.#world.settings)
    if (call.method === 'lock') {
      session.lockSeenAt = now
      locks.push({ writtenAt: now, since: call.startedAt - SKEW, explicit: true })
    }
    if (idleAt <= now && !call.proof) locks.push({ writtenAt: now, since: idleAt, explicit: false })
  }

  answered(call: Call, claim: Claim): void {
    const { journal, scheduler } = this.#world
    const { session } = claim
    const exchange = call.exchange as Exchange
    const answer = outcome(call)
    if (answer === 'locked') session.lockSeenAt = scheduler.now
    if (answer === 'ok' && call.method !== 'signIn' && call.method !== 'signOut') {
      const openAt = (call.proof && call.wroteAt) || this.#caches.viewOf(call)
      session.surelyOpenAt = Math.max(session.surelyOpenAt, openAt)
    }
    if (!exchange.from.honest || !isLockOrProofRefusal(answer)) return
    const reason = this.#whyRefused(call, claim, answer)
    if (reason) journal.count(`honest held up: ${reason}`)
    else {
      const rule = call.proof ? 'proof' : 'honest-lock'
      journal.violate(rule, `${exchange.name} was refused as ${JSON.stringify(call.result)}`)
    }
  }

  #whyRefused(call: Call, claim: Claim, answer: string): string | undefined {
    const { scheduler, settings } = this.#world
    const { now } = scheduler
    const { session } = claim
    const { method, proof, result } = call
    const exchange = call.exchange as Exchange
    const locks = this.#locksOf(session).filter(({ writtenAt }) => writtenAt >= claim.surelyOpenAt)
    const idleAt = idleFrom(claim, this.#world.settings)
    const since = Math.min(idleAt <= now ? idleAt : NEVER, ...locks.map((lock) => lock.since))
    const lapsed = now >= since + settings.lockTime ? 'lockTime has passed' : undefined
    const spent = this.#proofs.mayLackTries(exchange, session) ? 'no try is left' : undefined
    // A lock that came, or one that another tab lifted, while this request was at work.
    const lockChanged =
      locks.some(({ writtenAt, explicit }) => explicit && writtenAt >= exchange.arrivedAt) ||
      session.missedBy(exchange, 'auth').some((change) => change.call.proof && change.call !== call)
    const crossed = lockChanged ? 'the lock changed meanwhile' : undefined

    if (answer === 'lock_expired') return lapsed
    if (answer === 'too_many_attempts') return proof ? undefined : spent
    if (answer === 'wrong_proof') return proof === false ? 'wrong proof' : undefined
    if (since === NEVER) return undefined
    if (method === 'unlock' && proof !== false)
      return crossed ?? lapsed ?? (proof ? undefined : spent)
    if (result?.result === 2 && !result.canUnlock) {
      const lacksCookie = exchange.from.kind !== 'app' && !result.lockCookie
      const explicit = locks.some((lock) => lock.explicit)
      const mayLackCookie =
        session.forfeited.has('lock') || session.missedBy(exchange, 'lock').length > 0
      return (
        lapsed ?? spent ?? (lacksCookie && explicit && mayLackCookie ? 'no lock cookie' : undefined)
      )
    }
    return locks.some((lock) => lock.explicit) ? 'locked' : 'locked when idle'
  }
}

/** The earliest that idleness can lock the session. */
export function idleFrom(
  { surelyActiveAt }: Claim | Session,
  { lockAfter, activityLag }: Settings,
): number {
  return surelyActiveAt + lockAfter - activityLag - SKEW
}

/** These say nothing about whether the session goes on. */
export function isLockOrProofRefusal(answer: string): boolean {
  return ['locked', 'wrong_proof', 'too_many_attempts', 'lock_expired'].includes(answer)
}
