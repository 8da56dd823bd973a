import type { Config } from '../config/config.ts'
import { formSyntax, scanForm } from '../http/form-field.ts'
import { isCrossOrigin, isSafeMethod, isWebSocketUpgrade } from '../http/origin.ts'

/** Reads a field of a form whose body a framework has already consumed and kept. */
export type FieldReader = (name: string) => Promise<string | undefined>

/** What a request shows about where it came from: its origin, and its CSRF token. */
export class Evidence {
  readonly safe: boolean
  readonly #request: Request
  // Taken at once: Deno's getters throw after a WebSocket upgrade.
  readonly #url: string
  readonly #headers: Headers
  readonly #config: Config
  readonly #formToken: Promise<string | undefined> | undefined
  #exempt: Promise<unknown> | undefined

  constructor(request: Request, config: Config, readField?: FieldReader) {
    this.#request = request
    this.#url = request.url
    this.#headers = request.headers
    this.#config = config
    this.safe = isSafeMethod(request.method)
    if (!this.safe) this.#formToken = this.#startScan(readField)
  }

  /** Whether the request is one that only our own pages may make. */
  get guarded(): boolean {
    return !this.safe || isWebSocketUpgrade(this.#headers)
  }

  async isForeign(): Promise<boolean> {
    return (
      this.guarded &&
      isCrossOrigin({ url: this.#url, headers: this.#headers }, this.#config.csrf.trustedOrigins) &&
      !(await this.#isExempt())
    )
  }

  async needsToken(): Promise<boolean> {
    const vouched =
      this.#config.csrf.trustSameOrigin && this.#headers.get('sec-fetch-site') === 'same-origin'
    return !this.safe && !vouched && !(await this.#isExempt())
  }

  headerTokens(): string[] {
    const headers = this.#headers
    return [headers.get(this.#config.csrf.name), headers.get('x-csrf-token')].filter(
      Boolean,
    ) as string[]
  }

  /** From the headers, or else the form. Never from the URL, which ends up in logs. */
  async tokens(): Promise<string[]> {
    const formToken = await this.#formToken
    return formToken ? [formToken] : this.headerTokens()
  }

  async #isExempt(): Promise<boolean> {
    this.#exempt ??= Promise.resolve(this.#config.csrf.exempt?.(this.#request))
    return (await this.#exempt) === true
  }

  // Starts before anyone asks. Later the handler may have read the body, and a clone kept unread
  // until then would have buffered all of it.
  #startScan(readField: FieldReader | undefined): Promise<string | undefined> | undefined {
    const request = this.#request
    const { cookies, csrf } = this.#config
    const header = request.headers.get('cookie') ?? ''
    const ours = header.includes(cookies.auth.name) || header.includes(cookies.session.name)
    const syntax =
      ours &&
      this.headerTokens().length === 0 &&
      formSyntax(request.headers.get('content-type') ?? '')
    if (!syntax) return undefined
    const scan = async (): Promise<string | undefined> => {
      if (request.bodyUsed) return readField?.(csrf.name)
      const { body } = request.clone()
      return body ? scanForm(body, syntax, csrf.name) : undefined
    }
    return scan().catch(() => undefined)
  }
}
