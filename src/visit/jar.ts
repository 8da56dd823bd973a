import type { Config } from '../config/config.ts'
import type { CookieRole } from '../config/cookie-specs.ts'
import { type Codec, openAll } from '../crypto/codec.ts'
import { type Envelope, sealEnvelope } from '../crypto/envelope.ts'
import { signTicket, type Ticket } from '../crypto/ticket.ts'
import { cookieName, EXPIRED, isPlainLoopback, readCookies, writeCookie } from '../http/cookies.ts'

/** Gives a `Set-Cookie` value. It runs at the end, so that `Max-Age` counts from the response. */
type Pending = (now: number) => Promise<string>

/** The cookies of one request and its response. */
export class Jar {
  readonly #config: Config
  readonly #header: string
  readonly #plainLoopback: boolean
  #pending: Map<CookieRole, Pending> | undefined

  constructor(request: Request, config: Config) {
    this.#config = config
    this.#header = request.headers.get('cookie') ?? ''
    this.#plainLoopback = isPlainLoopback(request)
  }

  /** The contents of the authentic cookies that came for this role. */
  open<Content>(role: CookieRole, codec: Codec<Content>): Content[] | Promise<Content[]> {
    const values = this.#values(role)
    const { keyring, cookies } = this.#config
    return values.length === 0 ? [] : openAll(codec, keyring, cookies[role].purpose, values)
  }

  putTicket(role: 'auth' | 'lock', ticket: Ticket, expiresAt: number, remember: boolean): void {
    const { keyring, cookies } = this.#config
    this.#put(role, () => signTicket(keyring, cookies[role].purpose, ticket), expiresAt, remember)
  }

  putEnvelope(envelope: Envelope): void {
    const { keyring, cookies, encryptSession } = this.#config
    const seal = (): Promise<string> =>
      sealEnvelope(keyring, cookies.session.purpose, envelope, encryptSession)
    this.#put('session', seal, envelope.expiresAt, envelope.remember)
  }

  expire(role: CookieRole): void {
    const spec = this.#config.cookies[role]
    this.#pending ??= new Map()
    this.#pending.set(role, async () => writeCookie(spec, this.#plainLoopback, '', EXPIRED))
  }

  /** Expires a cookie only if the browser has it, or was about to get it. */
  discard(role: CookieRole): void {
    if (this.#values(role).length > 0 || this.#pending?.has(role)) this.expire(role)
  }

  get hasChanges(): boolean {
    return this.#pending !== undefined
  }

  // In turn, so that a key's first use imports it once.
  async setCookieValues(now: number): Promise<string[]> {
    const values: string[] = []
    for (const pending of this.#pending?.values() ?? []) values.push(await pending(now))
    return values
  }

  #values(role: CookieRole): string[] {
    return readCookies(this.#header, cookieName(this.#config.cookies[role], this.#plainLoopback))
  }

  #put(role: CookieRole, value: () => Promise<string>, expiresAt: number, remember: boolean): void {
    this.#pending ??= new Map()
    this.#pending.set(role, async (now) => {
      const maxAge = Math.max(0, Math.ceil((expiresAt - now) / 1000))
      const lifetime = remember ? { maxAge, expiresAt } : undefined
      return writeCookie(this.#config.cookies[role], this.#plainLoopback, await value(), lifetime)
    })
  }
}
