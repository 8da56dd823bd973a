import {
  admittedTo,
  type Call,
  type Cookies,
  type ErrandCall,
  type Exchange,
  isForeign,
  lastCall,
  outcome,
  type Party,
} from '../events.ts'
import type { World } from '../world.ts'
import { Alarms } from './alarms.ts'
import { Caches } from './caches.ts'
import { Cap } from './cap.ts'
import { Data } from './data.ts'
import { judgeHeaders } from './headers.ts'
import { Honesty } from './honesty.ts'
import { Locks } from './locks.ts'
import { AuthCookie, type Claim, type Rules, rolesChangedBy, Session } from './model.ts'
import { Overwrites } from './overwrites.ts'
import { Proofs } from './proofs.ts'
import { Rights } from './rights.ts'
import { Safety } from './safety.ts'
import { SingleUse } from './single-use.ts'
import { Tokens } from './tokens.ts'
import { Vaults } from './vaults.ts'

/** Hears what happens, works out which session it concerns, and hands it to the rules. */
export class Oracle {
  readonly singleUse: SingleUse
  readonly vaults: Vaults
  readonly #world: World
  readonly #sessions = new Map<string, Session>()
  readonly #cookies = new Map<string | undefined, AuthCookie>()
  readonly #claims = new WeakMap<Exchange, Claim>()
  /** The session that each browser was last given, and has not signed out of. */
  readonly #expected = new Map<Party, Session | undefined>()
  readonly #alarms: Alarms
  readonly #caches: Caches
  readonly #cap: Cap
  readonly #honesty: Honesty
  readonly #proofs: Proofs
  readonly #rules: Rules[]

  constructor(world: World) {
    this.#world = world
    const caches = new Caches(world)
    const safety = new Safety(world, caches)
    const claimOf = (call: Call) => this.#claimOf(call)
    this.singleUse = new SingleUse(world, claimOf)
    this.vaults = new Vaults(world, safety, claimOf)
    this.#caches = caches
    this.#alarms = new Alarms(world)
    this.#cap = new Cap(world, this.#sessions)
    this.#honesty = new Honesty(world, caches)
    this.#proofs = new Proofs(world)
    this.#rules = [
      safety,
      this.#proofs,
      new Tokens(world),
      new Rights(world, caches),
      new Data(world),
      new Locks(world, this.#proofs, caches),
      this.#cap,
      this.#alarms,
      this.#honesty,
      new Overwrites(world),
      caches,
      this.singleUse,
      this.vaults,
    ]
  }

  recentSessions(): Session[] {
    return [...this.#sessions.values()].slice(-5)
  }

  sessionOf({ auth }: Cookies): Session | undefined {
    return this.#cookies.get(auth)?.session
  }

  sent(exchange: Exchange): void {
    const { journal } = this.#world
    const { name, action, via, sent, from, instance } = exchange
    const cookie = this.#cookies.get(sent.auth)
    const session = cookie?.session ?? this.#expected.get(from)
    if (session && (cookie || !isForeign(exchange))) {
      const { surelyRenewedAt, surelyActiveAt, surelyOpenAt } = session
      this.#claims.set(exchange, { session, cookie, surelyRenewedAt, surelyActiveAt, surelyOpenAt })
    }
    for (const rules of this.#rules) rules.sent?.(exchange)
    journal.count(`request: ${action}`)
    journal.count(`sent by: ${from.kind === 'app' ? 'app' : via}`)
    journal.note(() => `${name} sends ${action} (${via}) to ${instance}${this.#show(sent)}`)
  }

  arrived(exchange: Exchange): void {
    const cookie = this.#claims.get(exchange)?.cookie
    this.#world.journal.note(() => `${exchange.name} arrives`)
    if (!cookie) return
    cookie.shownAt = Math.min(cookie.shownAt, exchange.arrivedAt)
    cookie.session.stolen ||= !exchange.from.honest
  }

  inserted(call: Call, id: string): void {
    const { journal, scheduler } = this.#world
    const session = new Session(id, `s${this.#sessions.size + 1}`, call, scheduler.now)
    this.#sessions.set(id, session)
    journal.note(() => `${nameOf(call)} inserts ${session.name} for ${session.identity}`)
  }

  written(call: Call, id: string, fails: boolean): void {
    const { journal, scheduler } = this.#world
    const session = this.#sessions.get(id) as Session
    journal.note(() => `${nameOf(call)} writes ${session.name}`)
    call.wroteAt = scheduler.now
    // After a wrong answer, the only thing left to write is the end of the session.
    if (call.proof === false) this.deleted(call, [id])
    for (const rules of this.#rules) rules.written?.(call, session, fails)
  }

  /** One store call has removed these rows. Each needs a reason. */
  deleted(call: Call, ids: string[]): void {
    const { journal, scheduler } = this.#world
    const sessions = ids
      .map((id) => this.#sessions.get(id) as Session)
      .filter(({ deletedBy }) => !deletedBy)
    const claim = this.#claimOf(call)
    for (const session of sessions) {
      session.deletedAt = scheduler.now
      session.deletedBy = call
    }
    for (const session of sessions) {
      journal.note(() => `${nameOf(call)} deletes ${session.name}`)
      const own = claim?.cookie?.session === session
      const reason =
        this.#proofs.whyEnded(call, session) ??
        (call.method === 'signIn' && !own
          ? this.#cap.whyEvicted(call, session)
          : this.#honesty.whyDeleted(call, session, own))
      if (reason) journal.count(`ended: ${reason}`)
      else journal.violate('honest', `${nameOf(call)} ended ${session.name} for no good reason`)
    }
  }

  alarmed(call: Call, id: string): void {
    this.#world.journal.note(() => `${nameOf(call)} raises the alarm`)
    this.#alarms.raised(call, this.#sessions.get(id) as Session, this.#claimOf(call))
  }

  guessed(call: Call): void {
    this.#world.journal.note(() => `${nameOf(call)} proof is ${call.proof}`)
    for (const rules of this.#rules) rules.guessed?.(call, this.#claimOf(call) as Claim)
  }

  answered(call: Call): void {
    const { journal } = this.#world
    const claim = this.#claimOf(call)
    journal.note(() => `${nameOf(call)} ${call.method}: ${outcome(call)}`)
    const id = call.method === 'signIn' ? undefined : admittedTo(call)
    this.#caches.classify(call)
    if (id && id !== claim?.cookie?.session.id) {
      const rule = this.#caches.mayHaveAnswered(call) ? 'cache-privacy' : 'token'
      journal.violate(rule, `${nameOf(call)} got into a session that it has no claim on`)
    }
    if (call.exchange?.via !== 'cross-site') {
      if (claim) for (const rules of this.#rules) rules.answered?.(call, claim)
    } else if (outcome(call) === 'cross_origin') journal.count('kept out: another site')
    else if (call.result)
      journal.violate('token', `${nameOf(call)} was not refused as from another site`)
  }

  ranErrand(call: ErrandCall): void {
    const { method, gave, timedOut } = call
    const answer = typeof gave === 'string' ? 'a token' : (JSON.stringify(gave) ?? 'an error')
    this.#world.journal.note(() => `${nameOf(call)} ${method}: ${timedOut ? 'timeout' : answer}`)
    for (const rules of this.#rules) rules.ranErrand?.(call)
  }

  administered(call: Call): void {
    this.#world.journal.note(() => `${nameOf(call)} returns`)
    this.singleUse.revoked(call)
    for (const session of this.#sessions.values()) {
      if (session.createdAt >= call.startedAt || !call.covers?.(session)) continue
      for (const rules of this.#rules) rules.administered?.(call, session)
    }
  }

  left(exchange: Exchange, response: Response): void {
    const { journal, scheduler } = this.#world
    const { name, set, lost, data } = exchange
    const { status } = response
    const claim = this.#claims.get(exchange)
    const started = this.#startedBy(exchange)
    const session = started ?? claim?.session
    if (set.auth && session && !this.#cookies.has(set.auth)) {
      const call = lastCall(exchange)
      const explicit = call && rolesChangedBy(call).includes('auth') && outcome(call) === 'ok'
      const madeAt = (explicit && call.wroteAt) || scheduler.now
      this.#cookies.set(set.auth, new AuthCookie(session, madeAt))
    }
    if (data) journal.note(() => `${name} uses data ${JSON.stringify(data)}`)
    journal.note(() => `${name} answers ${status}${this.#show(set)}${lost ? ', LOST' : ''}`)
    if (status === 503) journal.count('store: answered 503')

    const [old, cookie] = [claim?.cookie, this.#cookies.get(set.auth)]
    if (old && old.session === cookie?.session && old !== cookie) {
      for (const rules of this.#rules) rules.handedOver?.(exchange, old, cookie)
    }
    judgeHeaders(journal, exchange, response)
    for (const rules of this.#rules) rules.left?.(exchange, claim, started)
  }

  settled(exchange: Exchange): void {
    const claim = this.#claims.get(exchange)
    if (!claim || exchange.action === 'signIn') return
    for (const rules of this.#rules) rules.settled?.(exchange, claim)
  }

  delivered(exchange: Exchange, held: Cookies): void {
    const { from, set, name, action } = exchange
    if (Object.keys(set).length > 0) {
      this.#world.journal.note(() => `${name} lands${this.#show(set)}`)
    }
    if (!from.honest) return
    if (set.auth) this.#expected.set(from, this.#cookies.get(held.auth)?.session)
    if (!held.auth && set.auth === '' && action === 'signOut') this.#expected.delete(from)
    const session = this.#startedBy(exchange) ?? this.#claims.get(exchange)?.session
    for (const rules of this.#rules) rules.delivered?.(exchange, session, held)
  }

  #claimOf({ exchange }: Call): Claim | undefined {
    return exchange && this.#claims.get(exchange)
  }

  #startedBy({ calls }: Exchange): Session | undefined {
    const call = calls.at(-1)
    return call?.method === 'signIn' ? this.#sessions.get(admittedTo(call) ?? '') : undefined
  }

  #show(cookies: Cookies): string {
    const names = Object.entries(cookies).map(([name, value]) => {
      // The rest of the name is random, and a trace must not be.
      const role = name.replace(/_.*/, '')
      if (!value) return `no ${role}`
      return role === 'auth' ? this.#cookies.get(value)?.name : role
    })
    return names.length > 0 ? ` with ${names.join(', ')}` : ''
  }
}

function nameOf({ exchange, method, right }: Call): string {
  return exchange?.name ?? (right ? `${method} of ${right}` : method)
}
