import { admittedTo, type Call, type Exchange, lastCall } from '../events.ts'
import type { Rule } from '../journal.ts'
import { SKEW, STALE_VIEW } from '../settings.ts'
import type { World } from '../world.ts'
import type { Caches } from './caches.ts'
import {
  type AuthCookie,
  type Claim,
  isActivity,
  NEVER,
  type Rules,
  type Session,
  surelyLiveUntil,
} from './model.ts'

/** How many replaced cookies a session promises to tell apart within one grace. */
const COOKIES_IN_GRACE = 16

interface Bar {
  rule: Rule
  /** When the change that it follows from was acknowledged. */
  since: number | undefined
}

/** A request reads its row once, so it answers for the time of its arrival unless it writes. */
function judgedFrom({ wroteAt, proof, verifiedAt, startedAt, exchange }: Call): number {
  if (wroteAt === undefined) return (exchange as Exchange).arrivedAt
  return proof && wroteAt > (verifiedAt ?? NEVER) ? (verifiedAt as number) : startedAt
}

/** The rules that keep people out. Each is checked against acknowledged answers alone. */
export class Safety implements Rules {
  readonly #world: World
  readonly #caches: Caches

  constructor(world: World, caches: Caches) {
    this.#world = world
    this.#caches = caches
  }

  /** Lifetimes restart as the write commits, whether or not anyone hears of it. */
  written({ method }: Call, session: Session): void {
    const { now } = this.#world.scheduler
    if (method !== 'authUpdate') return
    session.renewedAt = session.activeAt = now
    session.updates.push(now)
  }

  answered(call: Call, claim: Claim): void {
    const { session, cookie } = claim
    const { journal, settings, scheduler } = this.#world
    const exchange = call.exchange as Exchange
    if (!cookie || !call.result) return
    const leaves = call.method === 'signIn' || call.method === 'signOut'
    if (!leaves) this.#checkEntry(call, cookie)
    else if (call.result.result === 1) this.#end(session, 'sign-out')

    // A check that lacks only a recent proof has passed, and may count as activity.
    const passed =
      isActivity(call) || ('reason' in call.result && call.result.reason === 'not_fresh')
    if (passed && call.method !== 'signIn') session.activeAt = scheduler.now
    const looksUp = call.method !== 'signIn' && call === exchange.calls[0]
    const live = scheduler.now < surelyLiveUntil(claim, settings)
    const knows = this.#caches.viewOf(call) > cookie.retiredAt
    if (looksUp && live && knows && this.#isStale(exchange.arrivedAt, cookie)) {
      if (!session.ended) {
        const busy = session.updates.filter((at) => at > cookie.retiredAt).length > COOKIES_IN_GRACE
        journal.count(`tested: stale copy ends the session${busy ? ' of a busy holder' : ''}`)
      }
      this.#end(session, 'stale-copy')
    }
  }

  administered({ method }: Call, session: Session): void {
    if (method !== 'update') this.#end(session, 'revocation')
  }

  handedOver(exchange: Exchange, cookie: AuthCookie, successor: AuthCookie): void {
    const { journal } = this.#world
    const { name, leftAt = NEVER, lost } = exchange
    const call = lastCall(exchange)
    const explicit = call.result?.result === 1 && (call.proof || call.method === 'authUpdate')
    if (!call.proof && Math.min(cookie.updatedAt, cookie.provedAt) < judgedFrom(call)) {
      journal.violate('old-cookie', `${name} trades ${cookie.name} for ${successor.name}`)
    }
    if (!explicit && Math.min(successor.updatedAt, successor.provedAt) < leftAt - STALE_VIEW) {
      journal.violate('honest', `${name} hands out ${successor.name}, which was replaced`)
    }
    const again = successor.predecessors.has(cookie)
    successor.predecessors.add(cookie)
    if (explicit) {
      cookie.mark(call.proof ? 'provedAt' : 'updatedAt', call.answeredAt as number)
      cookie.mark('retiredAt', call.answeredAt as number)
    } else {
      cookie.rotatedAt = Math.min(cookie.rotatedAt, leftAt)
      if (again) journal.count('rotation: same new cookie sent again')
      journal.count(lost ? 'rotation: new cookie lost' : 'rotation: new cookie sent')
    }
  }

  /** A cookie that has been used, with a working store, starts the grace of all before it. */
  settled({ calls, faulted, threw, via }: Exchange, { cookie, session }: Claim): void {
    const { now } = this.#world.scheduler
    if (!cookie || faulted || threw || via === 'renderer' || !admittedTo(calls[0])) return
    if (session.deletedAt !== NEVER) return
    session.surelyUsedAt = Math.min(session.surelyUsedAt, now)
    for (const earlier of cookie.predecessors) {
      earlier.mark('retiredAt', now)
      earlier.mark('outdoneAt', now)
    }
  }

  #end(session: Session, rule: NonNullable<Session['ended']>['rule']): void {
    session.ended ??= { at: this.#world.scheduler.now, rule }
  }

  /** One that a burst of updates has pushed out may be merely refused for one grace more. */
  #isStale(arrivedAt: number, { retiredAt, session }: AuthCookie): boolean {
    const { grace } = this.#world.settings
    if (arrivedAt <= retiredAt + grace + SKEW) return false
    const burst = session.updates.filter((at) => Math.abs(at - retiredAt) <= grace + SKEW)
    return burst.length < COOKIES_IN_GRACE || arrivedAt > retiredAt + 2 * (grace + SKEW)
  }

  /**
   * The first rule that keeps a cookie out at `now`, for one who knows what happened before `view`.
   * A lock only keeps it from result 1.
   */
  whatBars(cookie: AuthCookie, now: number, view: number, arrivedAt = now): Bar | undefined {
    const { settings } = this.#world
    const { session } = cookie
    const { ended, lockedAt } = session
    const idleFor = now - session.activeAt - SKEW
    const isStale = this.#isStale(arrivedAt, cookie) && view > cookie.retiredAt
    const bars: [Rule, boolean, number?][] = [
      [ended?.rule ?? 'revocation', view > (ended?.at ?? NEVER), ended?.at],
      ['absolute-expiry', now > session.renewedAt + settings.cookieTime + SKEW],
      ['idle-expiry', idleFor > settings.sessionTime],
      ['stale-copy', isStale],
      ['old-cookie', Math.min(view, arrivedAt) > cookie.provedAt],
      ['lock', view > lockedAt, lockedAt],
      ['idle-lock', idleFor > settings.lockAfter],
    ]
    const [rule, , since] = bars.find(([, applies]) => applies) ?? []
    return rule && { rule, since }
  }

  #checkEntry(call: Call, cookie: AuthCookie): void {
    const { name, arrivedAt } = call.exchange as Exchange
    const from = judgedFrom(call)
    // Only a cached answer is asked about an earlier view than that of its arrival.
    const barAsOf = (view: number) =>
      this.whatBars(cookie, from, view < arrivedAt ? view : from, arrivedAt)
    const passed = (bar: Bar | undefined) =>
      (bar?.rule.endsWith('lock') ? call.result?.result === 1 : admittedTo(call))
        ? bar?.rule
        : undefined
    const bar = barAsOf(arrivedAt)
    if (!bar) return
    const what = `${name} got in with ${cookie.name}`
    if (this.#caches.judge(call, what, (view) => passed(barAsOf(view)))) return
    this.#world.journal.count(`kept out: ${bar.rule}`)
    if (bar.since) this.#caches.knew(call, bar.since)
  }
}
