import { bearerTokenOf } from '../../lib/http/bearer.ts'
import {
  isCrossOrigin,
  isSafeMethod,
  isSameOrigin,
  isWebSocketUpgrade,
  type RequestHead,
} from '../../lib/http/origin.ts'
import type { Config } from '../config/config.ts'
import { openAll } from '../formats/codec.ts'
import { BEARER_KEY, type SessionKey } from '../formats/session-key.ts'
import { RequestCookies } from './cookies.ts'
import { type FormField, ShownTokens } from './shown-tokens.ts'

/** What came: one request's credentials, and what it shows about where it came from. */
export class Incoming implements RequestHead {
  // Copied at once: after a WebSocket upgrade Deno's getters throw, and so does reading a header.
  readonly method: string
  readonly url: string
  readonly headers: Headers
  readonly cookies: RequestCookies
  readonly tokens: ShownTokens
  /** With one, cookies count for nothing. */
  readonly bearerToken: string | undefined
  /** Whether it is a request that only our own pages may make. */
  readonly guarded: boolean
  readonly #config: Config
  #request: Request | undefined
  #exempt: Promise<unknown> | undefined
  #tokens: Promise<string[]> | undefined

  constructor(source: RequestHead, config: Config, formField?: FormField) {
    this.method = source.method
    this.url = source.url
    const upgrade = isWebSocketUpgrade(source.headers)
    this.headers = upgrade ? new Headers(source.headers) : source.headers
    this.#config = config
    this.#request = 'clone' in source ? (source as Request) : undefined
    this.cookies = new RequestCookies(this, config)
    this.tokens = new ShownTokens(this, this.#request, config.csrf.name, formField)
    this.bearerToken = config.bearerPurpose && bearerTokenOf(this.headers)
    const safe = isSafeMethod(this.method)
    this.guarded = !safe || upgrade
    // With none of our cookies, a token can only pass if the browser vouches for our origin.
    if (!safe && !this.bearerToken && (this.cookies.hasAny() || isSameOrigin(this))) {
      this.tokens.startScan()
    }
  }

  /** For the application's callbacks. Where the framework has none, it is made, with no body. */
  get request(): Request {
    this.#request ??= new Request(this.url, { method: this.method, headers: this.headers })
    return this.#request
  }

  /** The authentic keys of its bearer token, or of its auth cookies. */
  keys(bearer: boolean): Promise<SessionKey[]> {
    if (!bearer) return this.cookies.keys('auth')
    const { keyring, bearerPurpose = '' } = this.#config
    return openAll(BEARER_KEY, keyring, bearerPurpose, [this.bearerToken ?? ''])
  }

  /** Whether its credentials must not count. No browser adds a bearer token by itself. */
  async isForeign(): Promise<boolean> {
    return !this.bearerToken && this.isFromAnotherOrigin()
  }

  /** Whether another origin made a guarded request. */
  async isFromAnotherOrigin(): Promise<boolean> {
    return (
      this.guarded &&
      isCrossOrigin(this, this.#config.csrf.trustedOrigins) &&
      !(await this.#isExempt())
    )
  }

  /** Takes the application's word for the token that the request showed. */
  show(token: unknown): void {
    this.#tokens = Promise.resolve([typeof token === 'string' ? token : ''])
  }

  /** Whether `csrf.trustSameOrigin` stands in for the token. */
  isTrusted(): boolean {
    return this.#config.csrf.trustSameOrigin && this.headers.get('sec-fetch-site') === 'same-origin'
  }

  /** If `tokensToJudge` may have to wait for the body, the end of that wait. */
  formArrival(): Promise<unknown> | undefined {
    return !this.#tokens && this.tokens.mayBeInForm()
      ? this.tokensToJudge().catch(() => {})
      : undefined
  }

  /** The CSRF tokens that its session must know one of, or `undefined` if none is needed. */
  async tokensToJudge(): Promise<string[] | undefined> {
    if (isSafeMethod(this.method) || this.bearerToken || this.isTrusted()) return undefined
    if ((await this.isForeign()) || (await this.keys(false)).length === 0) return undefined
    if (await this.#isExempt()) return undefined
    this.#tokens ??= this.tokens.all()
    return this.#tokens
  }

  async #isExempt(): Promise<boolean> {
    // No Request can be made with these (Fetch Standard, "forbidden method").
    if (/^(?:CONNECT|TRAC[EK])$/i.test(this.method)) return false
    this.#exempt ??= Promise.resolve(this.#config.csrf.exempt?.(this.request))
    return (await this.#exempt) === true
  }
}
