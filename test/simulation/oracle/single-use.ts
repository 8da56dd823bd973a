import type { Call, Errand, ErrandCall, Exchange } from '../events.ts'
import { SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import { type Claim, NEVER, type Rules, type Session } from './model.ts'

type Issue = Errand & { method: 'issue' }
type Take = Errand & { method: 'take' }

/** What the history of a single-use value implies. Its row is never read. */
interface Value {
  name: string
  issue: ErrandCall
  terms: Issue
  insertedAt: number
  /** The session that stands in for an app's browser. */
  session: Session | undefined
  deliveredAt: number
  /** Calls whose write may have counted a try, and calls whose write may have taken it. */
  tries: Set<Call>
  takers: Set<Call>
  /** How often `verify` has run. */
  verified: number
  given: boolean
  revokedAt: number
  deleted: boolean
}

/** A value of `once` goes to one rightful taker, within its tries and its time, and is no session. */
export class SingleUse implements Rules {
  readonly #world: World
  readonly #claimOf: (call: Call) => Claim | undefined
  readonly #byId = new Map<string, Value>()
  readonly #byToken = new Map<unknown, Value>()

  constructor(world: World, claimOf: (call: Call) => Claim | undefined) {
    this.#world = world
    this.#claimOf = claimOf
  }

  has(id: string): boolean {
    return this.#byId.has(id)
  }

  inserted(issue: ErrandCall, id: string): void {
    const { journal, scheduler } = this.#world
    const name = `v${this.#byId.size + 1}`
    journal.note(() => `${issue.exchange.name} inserts ${name}: ${JSON.stringify(issue.errand)}`)
    this.#byId.set(id, {
      name,
      issue,
      terms: issue.errand as Issue,
      insertedAt: scheduler.now,
      session: this.#claimOf(issue)?.cookie?.session,
      deliveredAt: NEVER,
      tries: new Set(),
      takers: new Set(),
      verified: 0,
      given: false,
      revokedAt: NEVER,
      deleted: false,
    })
  }

  changed(call: ErrandCall, id: string): void {
    const { journal, scheduler } = this.#world
    const value = this.#byId.get(id) as Value
    const isTry = (call.errand as Take).answer !== undefined && call.verifiedAt === undefined
    journal.note(() => `${call.exchange.name} writes ${value.name}`)
    call.wroteAt = scheduler.now
    ;(isTry ? value.tries : value.takers).add(call)
  }

  removed(call: Call, id: string): void {
    const { journal } = this.#world
    const value = this.#byId.get(id) as Value
    const by = call.exchange?.name ?? call.method
    journal.note(() => `${by} deletes ${value.name}`)
    value.deleted = true
    if (call.exchange) journal.violate('hidden-rows', `${by} deleted ${value.name}`)
    else if (call.method === 'purge' ? this.#isInTime(value) : !this.#ends(call, value)) {
      journal.violate('honest-take', `${by} ended ${value.name} for no good reason`)
    } else journal.count(`once: ended by ${call.method}`)
  }

  /** The store has given these rows as the sessions of an identity. */
  listed(call: Call, identity: string, ids: string[]): void {
    const { journal } = this.#world
    const seen = ids.map((id) => this.#byId.get(id)).find(Boolean)
    if (seen) journal.violate('hidden-rows', `${call.method} lists ${seen.name}`)
    const values = [...this.#byId.values()]
    if (values.some((value) => value.terms.identity === identity && this.#isSurelyLive(value))) {
      journal.count(`once: ${call.exchange ? 'the cap' : 'a list'} passes over a value`)
    }
  }

  /** A call of `auth.sessions` has returned. */
  revoked(call: Call): void {
    for (const value of this.#byId.values()) {
      if (value.insertedAt >= call.startedAt || !this.#ends(call, value)) continue
      value.revokedAt = Math.min(value.revokedAt, this.#world.scheduler.now)
    }
  }

  delivered(exchange: Exchange): void {
    if (exchange.errand?.method !== 'issue') return
    const value = this.#issuedBy(exchange)
    if (value) value.deliveredAt = this.#world.scheduler.now
  }

  /** `verify` has been asked. */
  tried(call: ErrandCall): void {
    const { journal } = this.#world
    const { token, answer } = call.errand as Take
    const value = this.#byToken.get(token) as Value
    journal.note(() => `${call.exchange.name} tries ${value.name}: ${answer}`)
    this.#judgeAccess(call, value)
    if (++value.verified > value.terms.attempts) {
      journal.violate('tries', `${call.exchange.name} is try ${value.verified} at ${value.name}`)
    }
    if (call.sentTwice) journal.count('once: a try is sent twice')
  }

  ranErrand(call: ErrandCall): void {
    const { errand, exchange, gave } = call
    if (gave === undefined) return
    if (errand.method === 'issue') this.#byToken.set(gave, this.#issuedBy(exchange) as Value)
    else if ('token' in errand) {
      const value = this.#byToken.get(errand.token) as Value
      if (gave) this.#judgeGift(call, value)
      else this.#judgeRefusal(call, value)
    }
  }

  #judgeAccess(call: ErrandCall, value: Value): void {
    const { journal } = this.#world
    const { name } = call.exchange
    if (!this.#isRightful(call, value)) {
      journal.violate('own-browser', `${name} reaches ${value.name}, which is another's`)
    }
    if (call.startedAt > value.revokedAt) {
      journal.violate('revoked-value', `${name} reaches ${value.name} after its revocation`)
    }
    if (call.startedAt > value.issue.startedAt + value.terms.time + SKEW) {
      journal.violate('single-use', `${name} reaches ${value.name} past its time`)
    }
  }

  #judgeGift(call: ErrandCall, value: Value): void {
    const { journal } = this.#world
    const { name } = call.exchange
    this.#judgeAccess(call, value)
    if ((call.gave as { by: string }).by !== value.issue.exchange.name) {
      journal.violate('honest-take', `${name} gets something other than ${value.name}`)
    }
    if (call.method === 'peek') return
    const { answer } = call.errand as Take
    if (value.given) journal.violate('single-use', `${name} takes ${value.name} a second time`)
    if (answer === false) journal.violate('tries', `${name} takes ${value.name} with a wrong try`)
    if (answer === undefined && value.tries.size >= value.terms.attempts) {
      journal.violate('tries', `${name} takes ${value.name} after its last try`)
    }
    value.given = true
    journal.count(`once: taken ${value.terms.bound ? 'by its browser' : 'by its token'}`)
    if (call.sentTwice) journal.count('once: taken by a write that is sent twice')
  }

  #judgeRefusal(call: ErrandCall, value: Value): void {
    const { journal } = this.#world
    const { name } = call.exchange
    const reason = this.#whyRefused(call, value)
    if (reason) journal.count(`once refused: ${reason}`)
    else journal.violate('honest-take', `${name} does not get ${value.name}`)
    if (!this.#isRightful(call, value) && call.queried) {
      journal.violate('own-browser', `${name} makes a query for ${value.name}, which is another's`)
    }
  }

  #whyRefused(call: ErrandCall, value: Value): string | undefined {
    const { terms, tries, takers } = value
    if (!this.#isRightful(call, value)) return 'another browser'
    if (terms.bound && value.deliveredAt >= call.exchange.sentAt) return 'its cookie never came'
    if (call.verifiedAt !== undefined && !(call.errand as Take).answer) return 'wrong try'
    if ([...takers].some((taker) => taker !== call)) return 'taken'
    // A write that is sent twice must find its own mark, unless the row has rightly gone.
    if (takers.has(call) && !(call.sentTwice && value.deleted)) return undefined
    if (!tries.has(call) && tries.size >= terms.attempts) return 'no try is left'
    if (!this.#isInTime(value)) return 'expired'
    return value.deleted ? 'revoked' : undefined
  }

  #isRightful(call: ErrandCall, { terms, issue, session }: Value): boolean {
    const { from } = call.exchange
    if (!terms.bound) return true
    if ((call.errand as Take).anonymous || from !== issue.exchange.from) return false
    return from.kind !== 'app' || this.#claimOf(call)?.cookie?.session === session
  }

  #isInTime({ issue, terms }: Value): boolean {
    return this.#world.scheduler.now < issue.startedAt + terms.time - SKEW
  }

  #isSurelyLive(value: Value): boolean {
    const isSpent = value.takers.size > 0 || value.revokedAt < NEVER
    return !isSpent && this.#isInTime(value)
  }

  #ends({ method, covers }: Call, { terms: { identity } }: Value): boolean {
    if (method !== 'revokeAll') return method === 'revokeEveryone'
    return identity !== undefined && covers?.({ id: '', identity }) === true
  }

  #issuedBy(exchange: Exchange): Value | undefined {
    return [...this.#byId.values()].find(({ issue }) => issue.exchange === exchange)
  }
}
