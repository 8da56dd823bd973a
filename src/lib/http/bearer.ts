/** The response header that carries each new bearer token. */
export const TOKEN_HEADER = 'x-session-token'
/** Its value after a sign-out. */
export const NO_TOKEN = 'none'

/** What claims to be one of our bearer tokens. Any other credentials are the application's. */
export function bearerTokenOf(headers: Headers): string | undefined {
  // The scheme has no case (RFC 9110, section 11.1).
  return /^bearer +(mhf1\..*)/is.exec(headers.get('authorization') ?? '')?.[1]
}
