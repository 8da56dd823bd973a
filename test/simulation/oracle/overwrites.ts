import { type Exchange, lastCall, type Party, type Role } from '../events.ts'
import { STALE_VIEW } from '../settings.ts'
import type { World } from '../world.ts'
import type { Session } from './model.ts'

const WRITE_WHEN_SIGNED_OUT = ['signIn', 'signOut', 'csrfRegenerate']

interface Delivery {
  exchange: Exchange
  session: Session
  at: number
}

/** A response that was decided before an explicit change, and lands after it, undoes it. */
export class Overwrites {
  readonly #world: World
  readonly #changes = new Map<Party, Delivery[]>()

  constructor(world: World) {
    this.#world = world
  }

  delivered(exchange: Exchange, session: Session, explicit: boolean): void {
    const late = { exchange, session, at: this.#world.scheduler.now }
    const changes = this.#changes.get(exchange.from) ?? []
    const decidedAt = explicit
      ? lastCall(exchange).startedAt
      : (exchange.leftAt as number) - STALE_VIEW
    for (const change of changes) this.#judge(late, decidedAt, change)
    if (explicit) this.#changes.set(exchange.from, [...changes, late])
  }

  #judge(late: Delivery, decidedAt: number, change: Delivery): void {
    const { journal } = this.#world
    const { action, set } = change.exchange
    const undone = new Set(
      (Object.keys(late.exchange.set) as Role[]).filter(
        (role) => set[role] && set[role] !== late.exchange.set[role],
      ),
    )
    if (undone.size === 0) return

    const sameSession = late.session === change.session
    const crossedSignIn = action === 'signIn' && !sameSession && late.exchange.sentAt <= change.at
    // Two sign-ins at once make two sessions, and neither row knows of the other.
    const unknowable = crossedSignIn && decidedAt < late.session.deletedAt
    if (!unknowable && decidedAt > (lastCall(change.exchange).answeredAt ?? change.at)) {
      if (crossedSignIn && !WRITE_WHEN_SIGNED_OUT.includes(late.exchange.action)) {
        journal.violate('honest', `${late.exchange.name} put back an ended session's cookie`)
      }
      return
    }

    // The token from before an authUpdate still pairs, so that excuses nothing.
    if (action === 'authUpdate' && sameSession && undone.delete('session')) {
      journal.count('tested: old session cookie put back')
    }
    // With halves of two sessions in the jar, it is the pairing that fails.
    if (!sameSession && undone.has('auth')) undone.add('session')
    for (const { session } of [late, change]) {
      session.forfeit([...undone], 'response to a change overwritten')
    }
  }
}
