import { HakkefuinError } from '../../lib/errors.ts'

/** A DSN with a server in it, decoded. */
export interface Address {
  scheme: string
  /** Empty where the DSN names a socket instead. An IPv6 address has no brackets. */
  host: string
  port: number | undefined
  user: string
  password: string
  /** What follows the host, without the first slash. */
  database: string
  /** Names are in lower case, without `-` or `_`: `ssl-mode` and `sslMode` are one option. */
  options: Map<string, string>
}

const QUOTED = /^["'`‘“](.*)["'`’”][,;]?$/s
/** What comes along from an env file, a shell script or a provider's console. */
const LEAD_IN = /^(?:(?:export\s+)?\w+\s*=|psql\s)/
/** PlanetScale's `/@primary` and `/app@primary`. */
const VITESS_PATH = /^\/[\w-]*@(primary|replica|rdonly)(?=\?|$)/
const NO_HOST = 'no-host.invalid'
const ENCODE = 'In a password, write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25'

/** No message quotes any part of a DSN: one that cannot be read may have its password anywhere. */
export function badDsn(fault: string): never {
  throw new HakkefuinError('invalid_dsn', `The DSN ${fault}.`)
}

/** The DSN itself, out of what was pasted. */
export function tidy(pasted: string): string {
  const dsn = pasted.trim().replace(LEAD_IN, '').trim().replace(QUOTED, '$1').trim()
  if (!dsn) badDsn('is empty. Check the variable that it comes from')
  if (/\p{Cc}/u.test(dsn)) badDsn('holds a line break or a control character. Give it on one line')
  if (/^["'`‘“]|["'`’”]$/.test(dsn)) {
    badDsn('has a quote without its partner, or text after the closing quote')
  }
  return dsn
}

export function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return badDsn(`has a % that starts no escape. ${ENCODE}`)
  }
}

function parseOptions(query: URLSearchParams): Map<string, string> {
  const options = new Map<string, string>()
  for (const [key, value] of query) {
    // Read as part of a value, `?a=1?sslmode=require` would connect without TLS.
    if (/[?;]\s*[\w-]+=/.test(`${key}=${value}`)) badDsn('must join its options with &')
    const name = key.toLowerCase().replace(/[-_\s]/g, '')
    if ((options.get(name) ?? value) !== value) badDsn('gives one option two values')
    options.set(name, value)
  }
  return options
}

export function parseAddress(dsn: string): Address {
  const [, scheme, authority = '', rest = ''] = /^(\w+):\/\/([^/?#]*)(.*)$/s.exec(dsn) ?? []
  if (!scheme) badDsn('needs // after its scheme')
  const [path = '', tablet] = (/^(?:mysql|mariadb)$/i.test(scheme) && VITESS_PATH.exec(rest)) || []
  if (tablet && tablet !== 'primary') {
    badDsn('names a replica, which can still hold a revoked session. Use @primary')
  }
  // A URL parser would take the start of such a password for the host, and connect there.
  if (rest.includes('@', path.length)) badDsn(`has an @ after its host. ${ENCODE}`)
  if (rest.includes('#')) badDsn(`has a # or a comment in it. ${ENCODE}`)

  const text = `${scheme}://${authority}${/(?:^|@)$/.test(authority) ? NO_HOST : ''}${rest}`
  if (!URL.canParse(text)) badDsn('has no valid host and port. It takes one of each')
  const url = new URL(text)
  if (/[&;=]/.test(url.hostname + url.pathname)) badDsn('must start its options with ?')
  return {
    scheme: scheme.toLowerCase(),
    host: url.hostname === NO_HOST ? '' : decode(url.hostname).replace(/^\[(.*)]$/, '$1'),
    port: url.port ? Number(url.port) : undefined,
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
    options: parseOptions(url.searchParams),
  }
}

/** `name` is spelt as the docs spell it, for the message. */
export function numberOption({ options }: Address, name: string): number | undefined {
  const value = options.get(name.replaceAll('_', ''))
  if (value === undefined) return undefined
  return /^\d{1,9}$/.test(value) ? Number(value) : badDsn(`needs a whole number for ${name}`)
}
