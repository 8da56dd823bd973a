import type { CookieSpec } from '../http/cookies.ts'
import { demand, knownKeys, optional } from '../util/validate.ts'
import type { AuthOptions, CookieOptions } from './options.ts'

export type CookieRole = 'auth' | 'lock' | 'session'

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
  role: CookieRole,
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
    partitioned,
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

  const site = sameSite.charAt(0).toUpperCase() + sameSite.slice(1).toLowerCase()
  const needsSecure = site === 'None' || partitioned
  demand(
    !needsSecure || secure !== false,
    `${at}.secure`,
    'on with SameSite=None or partitioned, or browsers drop the cookie',
  )

  const attributes = [
    `; Path=${path}`,
    domain && `; Domain=${domain}`,
    httpOnly && '; HttpOnly',
    `; SameSite=${site}`,
    partitioned && '; Partitioned',
  ]
  return {
    name,
    secureName: `${domain || path !== '/' ? '__Secure-' : '__Host-'}${name}`,
    purpose: `${role}:${name}`,
    secure: needsSecure || secure,
    attributes: attributes.filter(Boolean).join(''),
  }
}

export function resolveCookies(
  options: AuthOptions['cookies'] = {},
): Record<CookieRole, CookieSpec> {
  knownKeys(options, 'cookies', ['auth', 'lock', 'session'], { name: 'cookies.auth.name' })
  const auth = resolveCookie('auth', 'clg', options.auth)
  const lock = resolveCookie('lock', 'clglc', options.lock)
  const session = resolveCookie('session', '_mhf', options.session)
  demand(
    new Set([auth.name, lock.name, session.name]).size === 3,
    'The three cookie names',
    'different',
  )
  return { auth, lock, session }
}
