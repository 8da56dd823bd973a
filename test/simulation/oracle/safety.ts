import { admittedTo, type Call, type Exchange, lastCall } from '../events.ts'
import type { Rule } from '../journal.ts'
import { SKEW, STALE_VIEW } from '../settings.ts'
import type { World } from '../world.ts'
import { surelyLiveUntil } from './honesty.ts'
import { type AuthCookie, type Claim, isActivity, NEVER, type Session } from './model.ts'

/** A request reads its row once, so it answers for its first call's time unless it writes. */
function judgedFrom(call: Call): number {
  const [first] = (call.exchange as Exchange).calls as [Call]
  return call.wroteAt === undefined ? first.startedAt : call.startedAt
}

/** The rules that keep people out. Each is checked against acknowledged answers alone. */
export class Safety {
  readonly #world: World

  constructor(world: World) {
    this.#world = world
  }

  answered(call: Call, claim: Claim): void {
    const { session, cookie } = claim
    const { journal, settings, scheduler } = this.#world
    if (!cookie || !call.result) return
    if (call.method !== 'signIn' && call.method !== 'signOut') this.#checkEntry(call, cookie)

    const ok = call.result.result === 1
    if (isActivity(call) && call.method !== 'signIn') session.activeAt = scheduler.now
    if (ok && (call.method === 'signOut' || call.method === 'signIn')) this.end(session, 'sign-out')
    if (ok && call.method === 'lock' && session.unlockedAt < call.startedAt) {
      session.lockedAt = Math.min(session.lockedAt, scheduler.now)
    }
    if (call.proof === false && (call.wroteAt ?? NEVER) > session.provedAt) {
      if (++session.wrongAnswers === settings.maxAttempts) this.end(session, 'guesses')
    }
    if (!call.proof && 'reason' in call.result && call.result.reason === 'too_many_attempts') {
      journal.count('tested: guess at or past the limit')
    }
    const looksUp = call.method !== 'signIn' && call === call.exchange?.calls[0]
    if (
      looksUp &&
      this.#isStale(call, cookie) &&
      scheduler.now < surelyLiveUntil(claim, settings)
    ) {
      if (!session.ended) journal.count('tested: stale copy ends the session')
      this.end(session, 'stale-copy')
    }
  }

  /** Lifetimes restart and locks lift as the write commits, whether or not anyone hears of it. */
  written(call: Call, session: Session): void {
    const { now } = this.#world.scheduler
    if (call.method === 'authUpdate') session.renewedAt = session.activeAt = now
    if (!call.proof) return
    session.activeAt = session.provedAt = now
    session.guesses = session.wrongAnswers = 0
    if (call.method !== 'unlock') return
    session.unlockedAt = now
    session.lockedAt = NEVER
  }

  end(session: Session, rule: NonNullable<Session['ended']>['rule']): void {
    session.ended ??= { at: this.#world.scheduler.now, rule }
  }

  guessed(call: Call, { session }: Claim): void {
    const { journal, settings } = this.#world
    const { name, sent } = call.exchange as Exchange
    // A try belongs to the count that it was reserved from, which a right proof may since have reset.
    const counts = (call.wroteAt ?? NEVER) >= session.provedAt
    if (counts && ++session.guesses > settings.maxAttempts) {
      journal.violate('guesses', `${name} is guess ${session.guesses} at ${session.name}`)
    }
    if (call.startedAt <= session.lockedAt || (call.wroteAt ?? NEVER) <= session.lockedAt) return
    if (!sent.lock) journal.violate('lock', `${name} may guess without the lock cookie`)
    if (call.startedAt > session.lockedAt + settings.lockTime + SKEW) {
      journal.violate('lock', `${name} may guess after lockTime`)
    }
  }

  /** A response gives `successor` to the holder of `cookie`. */
  handedOver(exchange: Exchange, cookie: AuthCookie, successor: AuthCookie): void {
    const { journal } = this.#world
    const call = lastCall(exchange)
    const ok = call.result?.result === 1
    if (!call.proof && Math.min(cookie.updatedAt, cookie.provedAt) < judgedFrom(call)) {
      journal.violate('old-cookie', `${exchange.name} trades ${cookie.name} for ${successor.name}`)
    }
    const replacedAt = Math.min(successor.updatedAt, successor.provedAt)
    const explicit = ok && (call.proof || call.method === 'authUpdate')
    if (!explicit && replacedAt < (exchange.leftAt as number) - STALE_VIEW) {
      journal.violate('honest', `${exchange.name} hands out ${successor.name}, which was replaced`)
    }
    const again = successor.predecessors.has(cookie)
    successor.predecessors.add(cookie)
    if (explicit) {
      cookie.mark(call.proof ? 'provedAt' : 'updatedAt', call.answeredAt as number)
      cookie.mark('retiredAt', call.answeredAt as number)
    } else {
      cookie.rotatedAt = Math.min(cookie.rotatedAt, exchange.leftAt as number)
      if (again) journal.count('rotation: same new cookie sent again')
      journal.count(exchange.lost ? 'rotation: new cookie lost' : 'rotation: new cookie sent')
    }
  }

  /** A cookie that has been used, with a working store, starts the grace of all before it. */
  settled(exchange: Exchange, { cookie }: Claim): void {
    const [first] = exchange.calls as [Call]
    if (!cookie || exchange.faulted || first.method === 'signIn' || !admittedTo(first)) return
    if (cookie.session.deletedAt !== NEVER) return
    for (const earlier of cookie.predecessors) earlier.mark('retiredAt', this.#world.scheduler.now)
  }

  #isStale(call: Call, { retiredAt }: AuthCookie): boolean {
    const [first] = (call.exchange as Exchange).calls as [Call]
    return first.startedAt > retiredAt + this.#world.settings.grace + SKEW
  }

  #checkEntry(call: Call, cookie: AuthCookie): void {
    const { journal, settings } = this.#world
    const { session } = cookie
    const from = judgedFrom(call)
    const [first] = (call.exchange as Exchange).calls as [Call]
    const idleFor = from - session.activeAt - SKEW
    const shut: [Rule, boolean][] = [
      [session.ended?.rule ?? 'revocation', from > (session.ended?.at ?? NEVER)],
      ['absolute-expiry', from > session.renewedAt + settings.cookieTime + SKEW],
      ['idle-expiry', idleFor > settings.sessionTime],
      ['stale-copy', this.#isStale(call, cookie)],
      ['old-cookie', first.startedAt > cookie.provedAt],
    ]
    const locked: [Rule, boolean][] = [
      ['lock', from > session.lockedAt],
      ['idle-lock', idleFor > settings.lockAfter],
    ]
    const [barred] = shut.filter(([, applies]) => applies)
    const [rule] = barred ?? locked.find(([, applies]) => applies) ?? []
    if (!rule) return
    const entered = barred ? admittedTo(call) : call.result?.result === 1
    if (entered) journal.violate(rule, `${call.exchange?.name} got in with ${cookie.name}`)
    else journal.count(`kept out: ${rule}`)
  }
}
