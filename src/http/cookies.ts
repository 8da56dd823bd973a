/** One of the three cookies, as configured. */
export interface CookieSpec {
  name: string
  /** The name with its `__Host-` or `__Secure-` prefix. */
  secureName: string
  /** What its tag is bound to: its role and its name. */
  purpose: string
  /** `undefined` leaves it to the request. */
  secure: boolean | undefined
  /** Every attribute but `Secure` and the lifetime, each led by `; `. */
  attributes: string
}

/** `Max-Age` in seconds, and `Expires` in epoch milliseconds. */
export interface CookieLifetime {
  maxAge: number
  expiresAt: number
}

export const EXPIRED: CookieLifetime = { maxAge: 0, expiresAt: 0 }

const MAX_HEADER_LENGTH = 32 * 1024
const PLAIN_LOOPBACK =
  /^http:\/\/(?:(?:[\w-]+\.)*localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?(?:\/|$)/i

/** Local development: the one place where cookies go without `Secure` by default. */
export function isPlainLoopback(request: Request): boolean {
  return (
    PLAIN_LOOPBACK.test(request.url) &&
    !/https/i.test(request.headers.get('x-forwarded-proto') ?? '')
  )
}

export function cookieName(spec: CookieSpec, plainLoopback: boolean): string {
  return (spec.secure ?? !plainLoopback) ? spec.secureName : spec.name
}

// Only these two are white space in a Cookie header (RFC 6265, section 5.2). Trimming others would
// let a sibling subdomain pass off a cookie named "\u00a0__Host-…" as a prefixed one.
function isBlank(character: string | undefined): boolean {
  return character === ' ' || character === '\t'
}

/** Every value sent under `name`, in order. Other cookies are not parsed, so their junk is harmless. */
export function readCookies(header: string, name: string): string[] {
  const values: string[] = []
  if (header.length > MAX_HEADER_LENGTH) return values
  for (let start = 0; start < header.length; ) {
    const semicolon = header.indexOf(';', start)
    const next = semicolon < 0 ? header.length : semicolon
    while (isBlank(header[start])) start++
    if (header[start + name.length] === '=' && header.startsWith(name, start)) {
      let end = next
      while (isBlank(header[end - 1])) end--
      const value = header.slice(start + name.length + 1, end)
      values.push(
        value.length > 1 && value[0] === '"' && value.endsWith('"') ? value.slice(1, -1) : value,
      )
    }
    start = next + 1
  }
  return values
}

/** A `Set-Cookie` value. With no lifetime, the cookie lasts until the browser closes. */
export function writeCookie(
  spec: CookieSpec,
  plainLoopback: boolean,
  value: string,
  lifetime: CookieLifetime | undefined,
): string {
  const name = cookieName(spec, plainLoopback)
  const secure = name === spec.secureName ? '; Secure' : ''
  const expiry = lifetime
    ? `; Max-Age=${lifetime.maxAge}; Expires=${new Date(lifetime.expiresAt).toUTCString()}`
    : ''
  return `${name}=${value}${expiry}${spec.attributes}${secure}`
}
