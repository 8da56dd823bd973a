import { type CookieSpec, readCookies } from '../../lib/http/cookies.ts'
import { isPlainLoopback, type RequestHead } from '../../lib/http/origin.ts'
import type { Config } from '../config/config.ts'
import type { CookieRole } from '../config/cookie-specs.ts'
import { openAll } from '../formats/codec.ts'
import { SEALED } from '../formats/sealed.ts'
import { COOKIE_KEY, type SessionKey } from '../formats/session-key.ts'

/** The contents of a cookie, and whether it should be sealed again under today's options. */
export type Opened<Content> = Content & { readonly outdated: boolean }

/** After a change of `domain` or `partitioned`, a browser sends the old cookie ahead of the new. */
export function newestFirst<Content extends { writtenAt: number }>(cookies: Content[]): Content[] {
  return cookies.reverse().sort((a, b) => b.writtenAt - a.writtenAt)
}

/** Our cookies, as one request brought them. */
export class RequestCookies {
  readonly #config: Config
  readonly #header: string
  readonly #loopback: boolean

  constructor(request: RequestHead, config: Config) {
    this.#config = config
    this.#header = request.headers.get('cookie') ?? ''
    this.#loopback = isPlainLoopback(request)
  }

  /** Whether this cookie leaves with `Secure` and its prefix. Those forwarded to loopback do. */
  isSecure(role: CookieRole): boolean {
    const { cookies } = this.#config
    const forwarded = (): boolean =>
      Object.values(cookies).some(
        ({ secure, secureName }) => !secure && readCookies(this.#header, secureName).length > 0,
      )
    return cookies[role].secure ?? (!this.#loopback || forwarded())
  }

  values(role: CookieRole): string[] {
    return this.valuesOf(this.#config.cookies[role])
  }

  valuesOf({ secure, name, secureName }: CookieSpec): string[] {
    if (secure === false) return readCookies(this.#header, name)
    const prefixed = readCookies(this.#header, secureName)
    return secure || !this.#loopback ? prefixed : [...prefixed, ...readCookies(this.#header, name)]
  }

  has(role: CookieRole): boolean {
    return this.values(role).length > 0
  }

  hasAny(): boolean {
    return (Object.keys(this.#config.cookies) as CookieRole[]).some((role) => this.has(role))
  }

  /** The authentic ones. */
  keys(role: 'auth' | 'lock'): Promise<SessionKey[]> {
    const { keyring, cookies } = this.#config
    return openAll(COOKIE_KEY, keyring, cookies[role].purpose, this.values(role))
  }

  /** The authentic ones, in the order they came. */
  async open<Content>(
    role: CookieRole,
    read: (fields: readonly string[]) => Content,
  ): Promise<Opened<Content>[]> {
    const { keyring, cookies, encryptSession } = this.#config
    const opened = await openAll(SEALED, keyring, cookies[role].purpose, this.values(role))
    return opened.map(({ fields, encrypted, outdated }) => ({
      ...read(fields),
      outdated: outdated || encrypted !== encryptSession,
    }))
  }
}
