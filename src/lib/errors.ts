/** What went wrong, as a stable name to branch on. */
export type ErrorCode =
  | 'invalid_option'
  | 'invalid_identity'
  | 'invalid_argument'
  | 'invalid_dsn'
  | 'missing_driver'
  | 'missing_middleware'
  | 'cookie_too_large'
  | 'response_sent'
  | 'refused'
  | 'store_unavailable'
  | 'vault_timeout'

/**
 * Thrown for misuse and for a store that fails. A bad request is a result, and an error only
 * where Next's `requireAuth` has no other way to stop it.
 *
 * @example
 * if (error instanceof HakkefuinError && error.code === 'store_unavailable') retryLater()
 */
export class HakkefuinError extends Error {
  override readonly name = 'HakkefuinError'
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }

  // By name, as a framework may load this module more than once.
  static override [Symbol.hasInstance](value: unknown): value is HakkefuinError {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must not claim its parent's errors
    if (this !== HakkefuinError) return Error[Symbol.hasInstance].call(this, value)
    return (value as Error | null | undefined)?.name === 'HakkefuinError'
  }
}

export function isOutage(error: unknown): error is HakkefuinError {
  return error instanceof HakkefuinError && error.code === 'store_unavailable'
}
