import { type Call, type Exchange, outcome } from '../events.ts'
import type { World } from '../world.ts'
import { changesPastGrace, OUTLASTED_GRACE } from './honesty.ts'
import { type Claim, NEVER, type Rules, type Session } from './model.ts'

/** `callbacks.reuse` runs when two cookies of a session have been seen in use, and only then. */
export class Alarms implements Rules {
  readonly #world: World
  readonly #raised = new WeakSet<Exchange>()

  constructor(world: World) {
    this.#world = world
  }

  raised(call: Call, session: Session, claim: Claim | undefined): void {
    const { journal, scheduler, settings } = this.#world
    const exchange = call.exchange as Exchange
    this.#raised.add(exchange)
    const older = claim?.cookie?.lineage()
    if (!older || !session.cookies.some((other) => other.shownAt < NEVER && !older.has(other))) {
      journal.violate('alarm', `${exchange.name} raised it, and no newer cookie was used`)
    }

    // In these three cases the site sees just what it would see of a theft.
    const slow =
      changesPastGrace(exchange, session, scheduler.now, settings).length > 0 &&
      session.missedBy(exchange, 'auth').some(({ deliveredAt }) => deliveredAt < NEVER)
    // The old cookie's grace began with a change that never arrived, and a proof then replaced it.
    const isRescued = session
      .missedBy(exchange, 'auth')
      .some(({ call, deliveredAt }) => call.proof && deliveredAt < NEVER)
    const rescued = isRescued ? session.forfeited.get('auth') : undefined
    const cause = session.overwritten ?? (slow ? OUTLASTED_GRACE : rescued)
    if (session.stolen) journal.count('alarm: a copy was in use')
    else if (cause) journal.count(`false alarm: ${cause}`)
    else journal.violate('alarm', `${exchange.name} raised it, and nothing was stolen`)
  }

  left(exchange: Exchange, claim: Claim | undefined): void {
    const { journal } = this.#world
    const { name, calls, faulted, arrivedAt } = exchange
    const ended = claim?.session.deletedBy?.exchange === exchange
    const reused = ended && calls.some((call) => outcome(call) === 'reused')
    if (!reused || faulted || this.#raised.has(exchange)) return
    if ((claim?.cookie?.outdoneAt ?? NEVER) < arrivedAt) {
      journal.violate('alarm', `${name} came after a newer cookie was used, and raised none`)
    } else journal.count('tested: no alarm for a cookie that nobody has outdone')
  }
}
