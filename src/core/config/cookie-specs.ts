import type { CookieAttributes, CookieSpec } from '../../lib/http/cookies.ts'
import { demand, knownKeys, optional } from '../../lib/validate.ts'
import type { AuthOptions, CookieOptions } from '../api/options.ts'

export type CookieRole = 'auth' | 'lock' | 'pairing' | 'data' | 'flash' | 'guest'

const KEYS = ['name', 'path', 'domain', 'secure', 'httpOnly', 'sameSite', 'partitioned']
const PERL_KEYS = {
  cookie_name: 'name',
  cookie_path: 'path',
  cookie_domain: 'domain',
  httponly: 'httpOnly',
  samesite: 'sameSite',
  expires: 'cookieTime',
  max_age: 'cookieTime',
  default_expiration: 'sessionTime',
}

function matches(value: unknown, pattern: RegExp): boolean {
  return typeof value === 'string' && pattern.test(value)
}

function resolveCookie(
  role: 'auth' | 'lock' | 'session',
  usualName: string,
  options: CookieOptions = {},
): CookieSpec {
  const at = `cookies.${role}`
  knownKeys(options, at, KEYS, PERL_KEYS)
  const {
    name = usualName,
    path = '/',
    domain,
    secure,
    httpOnly = true,
    sameSite = 'Lax',
    partitioned = false,
  } = options
  // RFC 6265, section 4.1.1.
  demand(
    matches(name, /^[\w!#$%&'*+.^`|~-]{1,128}$/),
    `${at}.name`,
    'letters, digits, "_", "-" or "."',
  )
  demand(
    !/^__(?:host|secure)-/i.test(name),
    `${at}.name`,
    'given without its prefix, which is added for you',
  )
  demand(
    matches(path, /^\/[!-:<-~]{0,1023}$/),
    `${at}.path`,
    'a path from "/", with no space or ";"',
  )
  demand(
    domain === undefined || matches(domain, /^[a-z\d.-]{1,253}$/i),
    `${at}.domain`,
    'a host name alone, such as "example.com"',
  )
  demand(matches(sameSite, /^(?:lax|strict|none)$/i), `${at}.sameSite`, '"Lax", "Strict" or "None"')
  for (const flag of ['secure', 'httpOnly', 'partitioned'] as const) {
    optional(options[flag], `${at}.${flag}`, 'boolean')
  }

  const site = sameSite.toLowerCase() as CookieAttributes['sameSite']
  const needsSecure = site === 'none' || partitioned
  demand(
    !needsSecure || secure !== false,
    `${at}.secure`,
    'on with SameSite=None or partitioned, or browsers drop the cookie',
  )

  return {
    name,
    secureName: `${domain || path !== '/' ? '__Secure-' : '__Host-'}${name}`,
    purpose: `${role}:${name}`,
    secure: needsSecure || secure,
    attributes: { path, ...(domain && { domain }), httpOnly, sameSite: site, partitioned },
  }
}

/** A cookie that is named after another, and shares its options. */
export function derivedCookie(base: CookieSpec, role: string, suffix: string): CookieSpec {
  return {
    ...base,
    name: base.name + suffix,
    secureName: base.secureName + suffix,
    purpose: `${role}:${base.name}`,
  }
}

export function resolveCookies(
  options: AuthOptions['cookies'] = {},
): Record<CookieRole, CookieSpec> {
  knownKeys(options, 'cookies', ['auth', 'lock', 'session'], { name: 'cookies.auth.name' })
  const auth = resolveCookie('auth', 'clg', options.auth)
  const lock = resolveCookie('lock', 'clglc', options.lock)
  const pairing = resolveCookie('session', '_mhf', options.session)
  const cookies = {
    auth,
    lock,
    pairing,
    data: derivedCookie(pairing, 'data', '_data'),
    flash: derivedCookie(pairing, 'flash', '_flash'),
    guest: derivedCookie(pairing, 'guest', '_csrf'),
  }
  const names = Object.values(cookies).map(({ name }) => name)
  demand(
    new Set(names).size === names.length,
    'The three cookie names',
    'different, also from the session name followed by _data, _flash or _csrf',
  )
  return cookies
}
