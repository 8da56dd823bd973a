import { readFileSync } from 'node:fs'
import { badDsn } from './dsn.ts'

/** `on` asks for TLS and leaves open what is verified. `issuer` skips the check of the name. */
type Level = 'off' | 'on' | 'unverified' | 'issuer' | 'full'

export interface Tls {
  level: Exclude<Level, 'on'>
  /** PEM text. */
  files: { ca?: string; cert?: string; key?: string }
}

const SWITCH: Record<string, Level> = {
  true: 'on',
  1: 'on',
  false: 'off',
  0: 'off',
  noverify: 'unverified',
  skipverify: 'unverified',
}

const MODE: Record<string, Level> = {
  ...SWITCH,
  disable: 'off',
  disabled: 'off',
  // These allow a fall back to plain text elsewhere, which anyone on the path can force.
  allow: 'on',
  prefer: 'on',
  preferred: 'on',
  require: 'on',
  required: 'on',
  verifyca: 'issuer',
  verifyfull: 'full',
  verifyidentity: 'full',
}

/** What each value of each option asks for, in the spellings of libpq, MySQL, Prisma, JDBC and Go. */
const LEVELS: Record<string, Record<string, Level | null>> = {
  sslmode: MODE,
  ssl: MODE,
  tls: MODE,
  usessl: SWITCH,
  requiressl: { true: 'on', 1: 'on', false: null, 0: null },
  sslaccept: { strict: 'full', acceptinvalidcerts: 'unverified' },
  sslnegotiation: { direct: 'on', postgres: null },
  // pg cannot insist on channel binding. A verified certificate stops the same attack.
  channelbinding: { require: 'full', prefer: null, disable: null },
}

const FILES: Record<string, keyof Tls['files']> = {
  sslrootcert: 'ca',
  sslca: 'ca',
  sslcert: 'cert',
  sslkey: 'key',
}

const own = <Value>(table: Record<string, Value>, key: string): Value | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined

function readPem(path: string, option: string): string {
  try {
    return readFileSync(path, 'utf8')
  } catch (error) {
    return badDsn(
      `names a file in ${option} that cannot be read (${(error as { code: string }).code})`,
    )
  }
}

/** mysql2's spelling: `ssl={"rejectUnauthorized":true}`. */
function levelOfJson(text: string): Level {
  const match = /^{(?:"?rejectUnauthorized"?:(true|false))?}$/.exec(text.replace(/\s/g, ''))
  if (!match)
    badDsn(
      'can hold only rejectUnauthorized in ssl={…}. Name files with sslrootcert, sslcert and sslkey',
    )
  return match[1] === 'false' ? 'unverified' : 'on'
}

function levelOf(option: string, value: string): Level | null {
  if (option === 'ssl' && value.startsWith('{')) return levelOfJson(value)
  const levels = own(LEVELS, option)
  if (!levels) {
    badDsn('has a TLS option that is not supported. Use sslmode, sslrootcert, sslcert and sslkey')
  }
  const level = own(levels, value.toLowerCase().replace(/[-_]/g, ''))
  if (level !== undefined) return level
  return badDsn(
    `has an unknown value for ${option}. Use sslmode=verify-full, verify-ca, no-verify or disable`,
  )
}

/** With `uselibpqcompat=true`, pg verifies these modes as libpq does: only against a named CA. */
function isLaxAsLibpq(options: Map<string, string>): boolean {
  const mode = options.get('sslmode')
  return options.get('uselibpqcompat') === 'true' && (mode === 'require' || mode === 'prefer')
}

/** What a DSN's options say about TLS, if anything. One that cannot be honoured is an error. */
export function parseTls(options: Map<string, string>, forPg: boolean): Tls | undefined {
  const asked = new Set<Level | null>()
  const files: Tls['files'] = {}
  for (const [option, value] of options) {
    const file = own(FILES, option)
    if (file === 'ca' && value === 'system') asked.add('full')
    else if (file) {
      files[file] = readPem(value, option)
      asked.add('on')
    } else if (/ssl|tls|cert|encrypt|channelbinding/.test(option)) asked.add(levelOf(option, value))
  }
  asked.delete(null)
  if (asked.size === 0) return undefined

  if (!asked.has('off')) asked.delete('on')
  if (asked.size > 1) badDsn('has TLS options that contradict each other')
  if (!files.cert !== !files.key) {
    badDsn("needs sslcert and sslkey together. Name the server's CA with sslrootcert")
  }
  const lax = forPg && isLaxAsLibpq(options)
  const usual = lax ? (files.ca ? 'issuer' : 'unverified') : 'full'
  const [level = usual] = asked as Set<Tls['level']>
  // Anyone can get a certificate from a public CA, so there only the name proves anything.
  return { level: level === 'issuer' && !files.ca ? 'full' : level, files }
}
