import { CookieJar } from '../../src/testing/cookie-jar.ts'
import type { Party } from './events.ts'
import { type Action, type Cookies, type Exchange, outcome, type Role } from './events.ts'
import type { Instance } from './site.ts'
import type { World } from './world.ts'

const SITE = new URL('https://app.test/')
const TOKEN_HEADER = 'mhf_csrf_token'
const ROLES: Record<string, Role> = {
  '__Host-clg': 'auth',
  '__Host-_mhf': 'session',
  '__Host-clglc': 'lock',
}
const SAFE: Action[] = ['view', 'poll', 'token']

function byRole(pairs: string[][]): Cookies {
  return Object.fromEntries(pairs.map(([name = '', value]) => [ROLES[name], value]))
}

/** A cookie jar, shared by any number of tabs, at the far end of a bad network. */
export class Client {
  readonly party: Party
  /** What the latest answer suggests. A late one can mislead it, as it would a page. */
  state: 'out' | 'in' | 'locked' | 'needs token' = 'out'
  /** While set, requests get through and no response does. */
  cutOff = false
  #jar = new CookieJar()
  #token: string | undefined
  #latestDelivered = 0
  readonly #world: World
  readonly #site: Instance[]
  readonly #heedsExpiry: boolean

  /** One that ignores `Max-Age` leaves expiry to the server alone. */
  constructor(world: World, site: Instance[], party: Party, heedsExpiry: boolean) {
    this.#world = world
    this.#site = site
    this.party = party
    this.#heedsExpiry = heedsExpiry
  }

  copy(name: string): Client {
    const party = { ...this.party, name, honest: false }
    const copy = new Client(this.#world, this.#site, party, false)
    copy.#jar = this.#jar.copy()
    copy.#token = this.#token
    copy.state = this.state
    return copy
  }

  /** Sends a request from a tab of its own, and does not wait. */
  send(action: Action, knowsPassword = false): void {
    this.#world.scheduler.spawn(() => this.#exchange(action, knowsPassword))
  }

  #cookies(): string[][] {
    const now = this.#heedsExpiry ? this.#world.scheduler.now : Number.NEGATIVE_INFINITY
    return this.#jar.entries(now).filter(([, value]) => value)
  }

  async #exchange(action: Action, knowsPassword: boolean): Promise<void> {
    const { scheduler, random, settings, journal, oracle } = this.#world
    const { cutOff } = this
    const number = ++this.#world.requests
    const cookies = this.#cookies()
    const safe = SAFE.includes(action)
    const exchange: Exchange = {
      name: `${this.party.name}#${number}`,
      from: this.party,
      action,
      knowsPassword,
      sent: byRole(cookies),
      token: safe ? undefined : this.#token,
      sentAt: scheduler.now,
      calls: [],
      set: {},
    }
    const headers = [['cookie', cookies.map((pair) => pair.join('=')).join('; ')]]
    if (exchange.token) headers.push([TOKEN_HEADER, exchange.token])
    const request = new Request(SITE, { method: safe ? 'GET' : 'POST', headers } as RequestInit)
    const instance = random.pick(this.#site)
    oracle.sent(exchange, instance.name)
    await this.#travel('request', settings.slowestRequest, settings.delayRate)

    const response = await instance.serve(request, exchange)
    const setCookies = response.headers.getSetCookie()
    exchange.set = byRole(setCookies.map((line) => line.split(/[=;]/, 2)))
    exchange.newToken = response.headers.get(TOKEN_HEADER) ?? undefined
    exchange.leftAt = scheduler.now
    exchange.lost = cutOff || random.chance(settings.lossRate)
    oracle.left(exchange, response.status)
    if (exchange.lost) return journal.count('network: response lost')
    // Only a response with a cookie can do harm by being late.
    const delayRate = exchange.set.auth ? Math.sqrt(settings.delayRate) : settings.delayRate
    await this.#travel('response', settings.slowestResponse, delayRate)

    if (exchange.leftAt < this.#latestDelivered) journal.count('network: response overtaken')
    this.#latestDelivered = Math.max(this.#latestDelivered, exchange.leftAt)
    for (const line of setCookies) this.#jar.store(line, SITE, scheduler.now)
    this.#token = exchange.newToken ?? this.#token
    oracle.delivered(exchange, byRole(this.#cookies()))
    this.#learn(exchange)
  }

  #travel(what: string, slowest: number, delayRate: number): Promise<void> {
    const { scheduler, random, journal } = this.#world
    if (!random.chance(delayRate)) return scheduler.sleep(random.between(5, 300))
    journal.count(`network: ${what} delayed`)
    return scheduler.sleep(random.chance(0.3) ? slowest : random.between(300, slowest))
  }

  #learn({ action, calls }: Exchange): void {
    const call = calls.at(-1)
    if (!call?.result) return
    const answer = outcome(call)
    if (answer === 'ok') {
      this.state = action === 'signOut' ? 'out' : action === 'lock' ? 'locked' : 'in'
    } else if (answer === 'locked') this.state = 'locked'
    else if (answer.startsWith('token_')) this.state = 'needs token'
    else if (answer !== 'wrong_proof') this.state = 'out'
  }
}
