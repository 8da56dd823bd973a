import { type FormSyntax, formSyntax, scanForm } from '../../lib/http/form-field.ts'
import { isSafeMethod, type RequestHead } from '../../lib/http/origin.ts'

/** Reads a field of a form that a framework has parsed. */
export type FormField = (name: string) => unknown

/** The CSRF tokens that a request shows. Never from the URL, which ends up in logs. */
export class ShownTokens {
  /** The form went on past the part that is searched. */
  formTooLong = false
  readonly #head: RequestHead
  readonly #request: Request | undefined
  readonly #name: string
  readonly #formField: FormField | undefined
  #scan: Promise<string | undefined> | undefined

  constructor(
    head: RequestHead,
    request: Request | undefined,
    name: string,
    formField?: FormField,
  ) {
    this.#head = head
    this.#request = request
    this.#name = name
    this.#formField = formField
  }

  inHeaders(): string[] {
    const { headers } = this.#head
    return [headers.get(this.#name), headers.get('x-csrf-token')].filter(Boolean) as string[]
  }

  mayBeInForm(): boolean {
    return !isSafeMethod(this.#head.method) && this.inHeaders().length === 0 && !!this.#syntax()
  }

  /** From the headers, or else the form. A form that cannot be read holds none. */
  async all(): Promise<string[]> {
    if (!this.mayBeInForm()) return this.inHeaders()
    this.startScan()
    try {
      const syntax = this.#syntax()
      const token = await (this.#scan ?? (syntax && this.#askFramework(syntax)))
      return token && typeof token === 'string' ? [token] : []
    } catch {
      return []
    }
  }

  /**
   * Call it before anyone asks for the token. Later the handler may have read the body, and a clone
   * kept unread until then would have buffered all of it.
   */
  startScan(): void {
    const request = this.#request
    const syntax = this.#syntax()
    if (this.#scan || !request || request.bodyUsed || !syntax || this.inHeaders().length > 0) return
    const scan = async (): Promise<string | undefined> => {
      const { body } = request.clone()
      return body ? this.#search(body, syntax) : undefined
    }
    this.#scan = scan().catch(() => undefined)
  }

  async #askFramework(syntax: FormSyntax): Promise<unknown> {
    const given = await this.#formField?.(this.#name)
    if (!(given instanceof ReadableStream)) return given
    this.#scan ??= this.#search(given, syntax)
    return this.#scan
  }

  #search(body: ReadableStream<Uint8Array>, syntax: FormSyntax): Promise<string | undefined> {
    return scanForm(body, syntax, this.#name, () => {
      this.formTooLong = true
    })
  }

  #syntax(): FormSyntax | undefined {
    return formSyntax(this.#head.headers.get('content-type') ?? '')
  }
}
