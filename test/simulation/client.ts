import { type Credentials, SITE, TOKEN_HEADER } from './credentials.ts'
import {
  type Cookies,
  type Exchange,
  isForeign,
  isForwarded,
  isSafe,
  outcome,
  type Party,
  type Wish,
} from './events.ts'

import type { World } from './world.ts'

/** How many pages with a token in them stay open. */
const OPEN_PAGES = 3

/** A browser with any number of tabs, or an app, at the far end of a bad network. */
export class Client {
  readonly party: Party
  /** What the latest answer suggests. A late one can mislead it, as it would a page. */
  state: 'out' | 'in' | 'locked' | 'needs token' = 'out'
  /** While set, requests get through and no response does. */
  cutOff = false
  /** The CSRF tokens in its open pages, and in its open sign-in forms. The latest is last. */
  #pages: string[] = []
  #forms: string[] = []
  #latestDelivered = 0
  readonly #world: World

  readonly #credentials: Credentials

  constructor(world: World, party: Party, credentials: Credentials) {
    this.#world = world

    this.party = party
    this.#credentials = credentials
  }

  copy(name: string): Client {
    const party = { ...this.party, name, honest: false }
    const copy = new Client(this.#world, party, this.#credentials.copy())
    copy.#pages = this.#pages
    copy.state = this.state
    return copy
  }

  held(): Cookies {
    return this.#credentials.held(this.#world.scheduler.now)
  }

  /** Sends a request from a tab of its own, and does not wait. */
  send(wish: Wish): void {
    this.#world.scheduler.spawn(() => this.ask(wish))
  }

  /** Until the response has landed or is lost. */
  async ask(wish: Wish): Promise<void> {
    const { scheduler, random, settings, journal, oracle } = this.#world
    const { cutOff } = this
    const instance = random.pick(this.#world.site)
    const exchange = this.#compose(wish, instance.name)
    const request = new Request(new URL(exchange.via, SITE), {
      method: isSafe(wish.action) ? 'GET' : 'POST',
      headers: this.#credentials.headersFor(exchange),
    })
    const delayRate = wish.direct ? 0 : settings.delayRate
    oracle.sent(exchange)
    await this.#travel('request', settings.slowestRequest, delayRate)

    exchange.arrivedAt = scheduler.now
    oracle.arrived(exchange)
    const response = await instance.serve(request, exchange)
    exchange.set = this.#credentials.offeredBy(response)
    exchange.newToken = response.headers.get(TOKEN_HEADER) ?? undefined
    exchange.leftAt = scheduler.now
    exchange.lost =
      isForwarded(wish) || (!wish.direct && (cutOff || random.chance(settings.lossRate)))
    oracle.left(exchange, response)
    if (isForwarded(wish)) return
    if (exchange.lost) return journal.count('network: response lost')
    // Only a response with a cookie can do harm by being late.
    const matters = Object.keys(exchange.set).length > 0
    if (wish.heldUp) await scheduler.sleep(wish.heldUp)
    await this.#travel('response', settings.slowestResponse, delayRate ** (matters ? 0.5 : 1))

    if (exchange.leftAt < this.#latestDelivered) journal.count('network: response overtaken')
    this.#latestDelivered = Math.max(this.#latestDelivered, exchange.leftAt)
    this.#credentials.keep(exchange, response, scheduler.now)
    oracle.delivered(exchange, this.held())
    if (!isForeign(wish)) this.#learn(exchange)
  }

  #compose(wish: Wish, instance: string): Exchange {
    const { scheduler, random } = this.#world
    // `SameSite` keeps the cookies back, unless the other site is a sibling.
    const cookieless = wish.via === 'exempt' || (wish.via === 'cross-site' && random.chance(0.7))
    return {
      via: 'fetch',
      ...wish,
      name: `${this.party.name}#${++this.#world.requests}`,
      from: this.party,
      instance,
      sent: cookieless ? {} : { ...this.held(), ...(wish.planted && { cache: wish.planted }) },
      token: isSafe(wish.action) ? undefined : this.#tokenFor(wish),
      sentAt: scheduler.now,
      arrivedAt: Number.NaN,
      calls: [],
      set: {},
    }
  }

  /** Mostly the right one. Otherwise that of an older page, of the wrong kind of page, or none. */
  #tokenFor({ action, direct }: Wish): string | undefined {
    const { random } = this.#world
    if (this.party.kind === 'app') return undefined
    if (!direct && random.chance(action === 'signOut' ? 0.5 : 0.12)) {
      return random.pick([...this.#pages, this.#forms.at(-1), 'made-up', undefined])
    }
    return action === 'signIn' ? random.pick(this.#forms) : this.#pages.at(-1)
  }

  #travel(what: string, slowest: number, delayRate: number): Promise<void> {
    const { scheduler, random, journal } = this.#world
    if (!random.chance(delayRate)) return scheduler.sleep(random.between(5, 300))
    journal.count(`network: ${what} delayed`)
    return scheduler.sleep(random.chance(0.3) ? slowest : random.between(300, slowest))
  }

  #learn({ action, calls, newToken }: Exchange): void {
    const opened = (tokens: string[], token: string) =>
      [...tokens.filter((other) => other !== token), token].slice(-OPEN_PAGES)
    if (newToken && action === 'form') this.#forms = opened(this.#forms, newToken)
    else if (newToken) this.#pages = opened(this.#pages, newToken)

    const call = calls.at(-1)
    if (!call?.result) return
    const answer = outcome(call)
    if (answer === 'ok') {
      this.state = action === 'signOut' ? 'out' : action === 'lock' ? 'locked' : 'in'
    } else if (answer === 'locked') this.state = 'locked'
    else if (answer.startsWith('token_')) this.state = 'needs token'
    else if (answer !== 'wrong_proof' && answer !== 'not_fresh') this.state = 'out'
  }
}
