/** A cookie's attributes, named as the cookie jars of most frameworks take them. */
export interface CookieAttributes {
  path: string
  domain?: string
  /** Seconds. With no `maxAge` or `expires`, the cookie lasts until the browser closes. */
  maxAge?: number
  expires?: Date
  httpOnly: boolean
  secure: boolean
  sameSite: 'lax' | 'strict' | 'none'
  partitioned: boolean
}

/** A cookie to set: send `header` as a `Set-Cookie` header, or give the rest to a cookie jar. */
export interface Cookie {
  name: string
  /** It needs no encoding. */
  value: string
  options: CookieAttributes
  header: string
}

/** One of our cookies, as configured. */
export interface CookieSpec {
  name: string
  /** The name with its `__Host-` or `__Secure-` prefix. */
  secureName: string
  /** What its tag is bound to: its role and its name. */
  purpose: string
  /** `undefined` leaves it to the request. */
  secure: boolean | undefined
  attributes: Omit<CookieAttributes, 'secure' | 'maxAge' | 'expires'>
}

const MAX_HEADER_LENGTH = 32 * 1024
const SAME_SITE = { lax: 'Lax', strict: 'Strict', none: 'None' }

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

/** With no `expiresAt` it lasts until the browser closes, and with 0 it is taken away. */
export function makeCookie(
  spec: CookieSpec,
  secure: boolean,
  value: string,
  expiresAt: number | undefined,
  now: number,
): Cookie {
  const name = secure ? spec.secureName : spec.name
  const expiry =
    expiresAt === undefined
      ? undefined
      : { maxAge: Math.max(0, Math.ceil((expiresAt - now) / 1000)), expires: new Date(expiresAt) }
  const { path, domain, httpOnly, sameSite, partitioned } = spec.attributes
  const parts = [
    `${name}=${value}`,
    expiry && `Max-Age=${expiry.maxAge}; Expires=${expiry.expires.toUTCString()}`,
    `Path=${path}`,
    domain && `Domain=${domain}`,
    httpOnly && 'HttpOnly',
    `SameSite=${SAME_SITE[sameSite]}`,
    partitioned && 'Partitioned',
    secure && 'Secure',
  ]
  const options = { ...spec.attributes, ...expiry, secure }
  return { name, value, options, header: parts.filter(Boolean).join('; ') }
}
