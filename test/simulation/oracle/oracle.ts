import {
  admittedTo,
  type Call,
  type Cookies,
  type Exchange,
  outcome,
  type Party,
} from '../events.ts'
import type { World } from '../world.ts'
import { Honesty } from './honesty.ts'
import { AuthCookie, type Claim, Session } from './model.ts'
import { Safety } from './safety.ts'

/** Hears what happens, works out which session it concerns, and hands it to the rules. */
export class Oracle {
  readonly #world: World
  readonly #safety: Safety
  readonly #honesty: Honesty
  readonly #sessions = new Map<string, Session>()
  readonly #cookies = new Map<string | undefined, AuthCookie>()
  readonly #claims = new WeakMap<Exchange, Claim>()
  /** The session that each browser was last given, and has not signed out of. */
  readonly #expected = new Map<Party, Session | undefined>()
  readonly #reuses = new WeakSet<Exchange>()

  constructor(world: World) {
    this.#world = world
    this.#safety = new Safety(world)
    this.#honesty = new Honesty(world)
  }

  recentSessions(): Session[] {
    return [...this.#sessions.values()].slice(-4)
  }

  sent(exchange: Exchange, instance: string): void {
    const { journal } = this.#world
    const cookie = this.#cookies.get(exchange.sent.auth)
    const session = cookie?.session ?? this.#expected.get(exchange.from)
    if (session) this.#claims.set(exchange, claimOn(session, cookie))
    journal.count(`request: ${exchange.action}`)
    journal.note(
      () => `${exchange.name} sends ${exchange.action} to ${instance}${this.#show(exchange.sent)}`,
    )
  }

  inserted(call: Call, id: string): void {
    const { journal, scheduler } = this.#world
    const session = new Session(id, `s${this.#sessions.size + 1}`, call, scheduler.now)
    this.#sessions.set(id, session)
    journal.note(() => `${call.exchange?.name} inserts ${session.name}`)
  }

  written(call: Call, id: string, fails: boolean): void {
    const { journal, scheduler } = this.#world
    const session = this.#sessions.get(id) as Session
    journal.note(() => `${call.exchange?.name} writes ${session.name}`)
    call.wroteAt = scheduler.now
    this.#safety.written(call, session)
    this.#honesty.written(call, session, fails)
  }

  deleted(call: Call, id: string): void {
    const { exchange } = call
    const session = this.#sessions.get(id) as Session
    this.#world.journal.note(() => `${exchange?.name ?? call.method} deletes ${session.name}`)
    if (exchange) this.#reuses.add(exchange)
    this.#honesty.deleted(call, session, this.#claimOf(call))
  }

  guessed(call: Call): void {
    this.#world.journal.note(() => `${call.exchange?.name} proof is ${call.proof}`)
    this.#safety.guessed(call, this.#claimOf(call) as Claim)
  }

  answered(call: Call): void {
    const { journal } = this.#world
    const { name } = call.exchange as Exchange
    const claim = this.#claimOf(call)
    journal.note(() => `${name} ${call.method}: ${outcome(call)}`)
    const id = call.method === 'signIn' ? undefined : admittedTo(call)
    if (id && id !== claim?.cookie?.session.id) {
      journal.violate('sign-out', `${name} got into a session that it has no cookie for`)
    }
    if (!claim) return
    this.#safety.answered(call, claim)
    this.#honesty.answered(call, claim)
  }

  administered(call: Call): void {
    this.#world.journal.note(() => `${call.method} returns`)
    for (const session of this.#sessions.values()) {
      const revoked = session.createdAt < call.startedAt && call.covers?.(session)
      if (revoked) this.#safety.end(session, 'revocation')
    }
  }

  left(exchange: Exchange, status: number): void {
    const { journal } = this.#world
    const { name, set, calls, lost } = exchange
    const claim = this.#claims.get(exchange)
    const started = this.#startedBy(exchange)
    if (started) started.token = exchange.newToken
    const session = started ?? claim?.session
    if (set.auth && session) {
      const cookie = this.#cookies.get(set.auth) ?? new AuthCookie(session)
      this.#cookies.set(set.auth, cookie)
      const old = claim?.cookie
      if (old?.session === session && old !== cookie) this.#safety.handedOver(exchange, old, cookie)
    }
    journal.note(() => `${name} answers ${status}${this.#show(set)}${lost ? ', LOST' : ''}`)
    if (status === 503) journal.count('store: answered 503')
    const reused = calls.some((call) => outcome(call) === 'reused') && this.#reuses.has(exchange)
    if (reused && !exchange.faulted && !exchange.reuseReported) {
      journal.violate('stale-copy', `${name} ended its session, and callbacks.reuse did not run`)
    }
    if (claim) this.#honesty.left(exchange, claim)
  }

  /** The response has left, and so has any work given to `waitUntil`. */
  settled(exchange: Exchange): void {
    const claim = this.#claims.get(exchange)
    if (!claim || exchange.action === 'signIn') return
    this.#safety.settled(exchange, claim)
    this.#honesty.settled(exchange, claim)
  }

  delivered(exchange: Exchange, jar: Cookies): void {
    const { from, set, name, action } = exchange
    if (Object.keys(set).length > 0)
      this.#world.journal.note(() => `${name} lands${this.#show(set)}`)
    if (!from.honest) return
    if (set.auth) this.#expected.set(from, this.#cookies.get(set.auth)?.session)
    if (set.auth === '' && action === 'signOut') this.#expected.delete(from)
    const started = this.#startedBy(exchange)
    const claim = started ? claimOn(started, undefined) : this.#claims.get(exchange)
    if (claim) this.#honesty.delivered(exchange, claim, jar)
    // Signed out, csrfRegenerate writes a session cookie, and cannot know of a later sign-in.
    const expected = this.#expected.get(from)
    if (action === 'csrfRegenerate' && set.session && expected !== claim?.session) {
      expected?.forfeit(['session'], 'sign-in overwritten by a signed-out csrfRegenerate')
    }
  }

  #claimOf({ exchange }: Call): Claim | undefined {
    return exchange && this.#claims.get(exchange)
  }

  #startedBy({ calls }: Exchange): Session | undefined {
    const call = calls.at(-1)
    return call?.method === 'signIn' ? this.#sessions.get(admittedTo(call) ?? '') : undefined
  }

  #show(cookies: Cookies): string {
    const names = Object.entries(cookies).map(([role, value]) => {
      if (!value) return `no ${role}`
      return role === 'auth' ? this.#cookies.get(value)?.name : role
    })
    return names.length > 0 ? ` with ${names.join(', ')}` : ''
  }
}

function claimOn(session: Session, cookie: AuthCookie | undefined): Claim {
  const { surelyRenewedAt, surelyActiveAt, sessionCookieUntil } = session
  return { session, cookie, surelyRenewedAt, surelyActiveAt, sessionCookieUntil }
}
