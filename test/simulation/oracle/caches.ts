import { admittedTo, type Call, type Exchange, isForeign, isSafe, type Party } from '../events.ts'
import type { Rule } from '../journal.ts'
import { SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import { NEVER, type Rules } from './model.ts'

/** How old the view behind an answer may be. The other rules ask here before they blame it. */
export class Caches implements Rules {
  readonly #world: World
  /** When the latest response to an unsafe request left, of those that have reached the browser. */
  readonly #heard = new Map<Party, number>()
  readonly #heardBefore = new WeakMap<Exchange, number>()
  /** Which instance has let someone into which session. */
  readonly #visits = new Set<string>()
  readonly #cached = new WeakSet<Call>()

  constructor(world: World) {
    this.#world = world
  }

  sent(exchange: Exchange): void {
    this.#heardBefore.set(exchange, this.#heard.get(exchange.from) ?? -NEVER)
  }

  /** Comes before the other rules hear of the answer. */
  classify(call: Call): void {
    const { journal, settings } = this.#world
    const { action, uncached, read, via, from, planted, instance } = call.exchange as Exchange
    const visit = `${instance} ${admittedTo(call)}`
    const isFirstVisit = !this.#visits.has(visit)
    this.#visits.add(visit)
    if (settings.cache === 'none' || !isSafe(action) || uncached) return
    // A visitor that only reads awaits its write of activity, which may read the row after the answer.
    if (read && via !== 'renderer') {
      if (planted) journal.count("cache: another browser's cookie is no use")
      return
    }
    this.#cached.add(call)
    if (read || !admittedTo(call)) return
    journal.count(`cache: ${settings.cache} cache lets ${from.honest ? 'an owner' : 'a copy'} in`)
    if (isFirstVisit) journal.count('cache: a hit on an instance that has not seen the session')
  }

  /** Whether a cache may have given this answer. */
  mayHaveAnswered(call: Call): boolean {
    return this.#cached.has(call)
  }

  /** The answer knows all that was acknowledged before this. */
  viewOf(call: Call): number {
    const exchange = call.exchange as Exchange
    if (!this.#cached.has(call)) return exchange.arrivedAt
    return Math.max(this.#oldestView(exchange), this.#heardBefore.get(exchange) as number)
  }

  /**
   * Judges an answer by what it must know. `misses(view)` names the rule that it breaks if it had
   * to know all before `view`. Gives whether it missed anything, with or without blame.
   */
  judge(call: Call, what: string, misses: (view: number) => Rule | undefined): boolean {
    const { journal, settings } = this.#world
    const exchange = call.exchange as Exchange
    const rule = misses(exchange.arrivedAt)
    if (!rule) return false
    if (!this.#cached.has(call)) journal.violate(rule, what)
    else if (misses(this.#oldestView(exchange))) journal.violate('cache-time', `${what} (${rule})`)
    else if (misses(this.viewOf(call))) journal.violate('own-change', `${what} (${rule})`)
    else journal.count(`cache: ${settings.cache} cache misses a change within its time`)
    return true
  }

  /** Counts an answer that knew of what happened at `at`, if a cache had to be dropped for that. */
  knew(call: Call, at: number): void {
    const exchange = call.exchange as Exchange
    const isRecent = at > this.#oldestView(exchange) && isSafe(exchange.action)
    if (isRecent && at < (this.#heardBefore.get(exchange) as number)) {
      this.#world.journal.count('cache: its own change counts at once')
    }
  }

  delivered(exchange: Exchange): void {
    const { journal, settings } = this.#world
    const { action, from, sent, set, threw, leftAt = NEVER } = exchange
    if (settings.cache !== 'cookie' || from.kind === 'app') return
    const heard = this.#heard.get(from) ?? -NEVER
    if (set.cache && leftAt < heard) journal.count('cache: a late response puts an old cookie back')
    // The runtime's own error page has none of our cookies.
    const isErrorPage = threw && Object.keys(set).length === 0
    if (isSafe(action) || isForeign(exchange) || !sent.auth || isErrorPage) return
    this.#heard.set(from, Math.max(heard, leftAt))
  }

  /** A cookie is stamped by one clock and judged by another. */
  #oldestView({ arrivedAt }: Exchange): number {
    const { cache, cacheTime } = this.#world.settings
    return arrivedAt - cacheTime - (cache === 'cookie' ? SKEW : 0)
  }
}
