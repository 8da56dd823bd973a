import { CookieJar } from '../../src/testing/cookie-jar.ts'
import { type Cookies, type Exchange, type FixedRole, isCheck, isSafe } from './events.ts'

export const SITE = new URL('https://app.test/')
export const TOKEN_HEADER = 'mhf_csrf_token'

/** What a client keeps between requests, and how that goes into headers and comes out of them. */
export interface Credentials {
  held(now: number): Cookies
  headersFor(exchange: Exchange): Record<string, string>
  offeredBy(response: Response): Cookies
  keep(exchange: Exchange, response: Response, now: number): void
  /** For a thief, who takes whatever is offered and lets nothing expire. */
  copy(): Credentials
}

const NAMES: Record<FixedRole, string> = {
  auth: '__Host-clg',
  pairing: '__Host-_mhf',
  lock: '__Host-clglc',
  data: '__Host-_mhf_data',
  flash: '__Host-_mhf_flash',
  form: '__Host-_mhf_csrf',
  cache: '__Host-clg_cache',
  mark: '__Host-clg_mark',
}
/** The cookies of `once` have names of their own, which begin so. */
const STEM = `${NAMES.pairing}_`
const ROLES = new Map(Object.entries(NAMES).map(([role, name]) => [name, role]))

function byRole(pairs: string[][]): Cookies {
  const cookies: Record<string, string> = {}
  for (const [name = '', value = ''] of pairs) {
    const role = name.startsWith(`${STEM}once_`) ? name.slice(STEM.length) : ROLES.get(name)
    if (!role) throw new Error(`The simulation knows no cookie named ${name}`)
    cookies[role] = value
  }
  return cookies
}

function fetchMetadata({ via, action }: Exchange): Record<string, string> {
  const foreign = via === 'cross-site' || via === 'exempt'
  return {
    'sec-fetch-site': foreign ? 'cross-site' : 'same-origin',
    'sec-fetch-dest': via === 'fetch' ? 'empty' : 'document',
    ...(via === 'prefetch' && { 'sec-purpose': 'prefetch' }),
    ...(!isSafe(action) && { origin: foreign ? 'https://other.test' : SITE.origin }),
  }
}

export class Jar implements Credentials {
  readonly #jar: CookieJar
  readonly #heedsExpiry: boolean

  /** One that ignores `Max-Age` leaves expiry to the server alone. */
  constructor(heedsExpiry: boolean, jar = new CookieJar()) {
    this.#heedsExpiry = heedsExpiry
    this.#jar = jar
  }

  held(now: number): Cookies {
    const entries = this.#jar.entries(this.#heedsExpiry ? now : Number.NEGATIVE_INFINITY)
    return byRole(entries.filter(([, value]) => value))
  }

  headersFor(exchange: Exchange): Record<string, string> {
    const { sent, token, from, via } = exchange
    const pairs = Object.entries(sent).map(
      ([role, value]) => `${NAMES[role as FixedRole] ?? STEM + role}=${value}`,
    )
    const describesItself = from.kind === 'browser' && via !== 'forwarder' && via !== 'renderer'
    return {
      ...(pairs.length > 0 && { cookie: pairs.join('; ') }),
      ...(token && { [TOKEN_HEADER]: token }),
      ...(describesItself && fetchMetadata(exchange)),
    }
  }

  offeredBy(response: Response): Cookies {
    return byRole(response.headers.getSetCookie().map((line) => line.split(/[=;]/, 2)))
  }

  keep(_: Exchange, response: Response, now: number): void {
    for (const line of response.headers.getSetCookie()) this.#jar.store(line, SITE, now)
  }

  copy(): Jar {
    return new Jar(false, this.#jar.copy())
  }
}

function partsOf(token = ''): { secret: string | undefined; generation: number } {
  const [, secret, generation] = token.split('.')
  return { secret, generation: Number(generation) }
}

/** A native client's one token. It is never replaced by an older one. */
export class BearerToken implements Credentials {
  #token: string | undefined
  readonly #followsRotation: boolean

  /** One that does not follow rotation takes a token only where it asked for a change. */
  constructor(followsRotation: boolean, token?: string) {
    this.#followsRotation = followsRotation
    this.#token = token
  }

  held(): Cookies {
    return this.#token ? { auth: this.#token } : {}
  }

  headersFor({ sent }: Exchange): Record<string, string> {
    return sent.auth ? { authorization: `Bearer ${sent.auth}` } : {}
  }

  offeredBy(response: Response): Cookies {
    const token = response.headers.get('x-session-token')
    return token ? { auth: token === 'none' ? '' : token } : {}
  }

  keep({ action, sent, set }: Exchange): void {
    if (set.auth === undefined || (isCheck(action) && !this.#followsRotation)) return
    const held = partsOf(this.#token)
    const offered = partsOf(set.auth)
    if (!set.auth) {
      if (partsOf(sent.auth).secret === held.secret) this.#token = undefined
    } else if (
      offered.secret === held.secret ? offered.generation > held.generation : action === 'signIn'
    ) {
      this.#token = set.auth
    }
  }

  copy(): BearerToken {
    return new BearerToken(true, this.#token)
  }
}
