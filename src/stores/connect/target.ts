import { join } from 'node:path'
import { demand, optional } from '../../lib/validate.ts'
import type { Dialect } from '../sql/dialect.ts'
import { mysql } from '../sql/mysql.ts'
import { postgres, postgresIn } from '../sql/postgres.ts'
import { sqlite } from '../sql/sqlite.ts'
import { type Address, badDsn, decode, parseAddress, tidy } from './dsn.ts'
import { parseTls, type Tls } from './tls.ts'

export const DEFAULT_DIR = 'migrations'
export const DEFAULT_FILE = 'mhf_sqlite.db'
export const MEMORY = ':memory:'

export interface FileTarget {
  driver: 'file'
  dialect: Dialect
  path: string
}

export interface ServerTarget extends Address {
  driver: 'libsql' | 'pg' | 'neon' | 'mysql2' | 'planetscale'
  dialect: Dialect
  tls: Tls | undefined
}

export interface RedisTarget extends Address {
  driver: 'redis'
  dialect?: undefined
  tls: Tls | undefined
}

/** Where a database is, and which driver reaches it. */
export type Target = FileTarget | ServerTarget | RedisTarget

export interface Whereabouts {
  via?: string | undefined
  dsn?: string | undefined
  dir?: string | undefined
  authToken?: string | undefined
}

const VIA = new Map([
  ['sqlite', sqlite],
  ['pg', postgres],
  ['mariadb', mysql],
  ['mysql', mysql],
])

const SCHEMES = new Map([
  ['postgres', postgres],
  ['postgresql', postgres],
  ['mysql', mysql],
  ['mariadb', mysql],
  ['libsql', sqlite],
  ['turso', sqlite],
  ['https', sqlite],
  ['http', sqlite],
  ['file', sqlite],
])

const REDIS = 'redis'

/** The kind of database, in the words of `via`. */
export const kindOf = ({ dialect }: Target): string => dialect?.name ?? REDIS

export function dialectOf(via: string): Dialect {
  const dialect = VIA.get(via)
  demand(dialect, 'via', 'sqlite, pg, mariadb, mysql or redis')
  return dialect
}

function filePath(dsn: string): string {
  const path = dsn.replace(/^file:(?:\/\/(?:localhost)?(?=\/))?/i, '')
  if (!path || path.startsWith('//')) badDsn('must be file:relative/path or file:/absolute/path')
  if (/[?#]/.test(path)) {
    badDsn('of a file takes no options. In a path, write ? as %3F and # as %23')
  }
  return decode(path).replace(/^\/(?=[a-z]:[/\\])/i, '')
}

function driverFor({ host }: Address, dialect: Dialect): ServerTarget['driver'] {
  if (dialect === postgres) return /\.neon\.tech\.?$/i.test(host) ? 'neon' : 'pg'
  if (dialect === mysql) return /\.psdb\.cloud\.?$/i.test(host) ? 'planetscale' : 'mysql2'
  return 'libsql'
}

/** The HTTP drivers go through `fetch`, which verifies in full or, for `http:`, not at all. */
function checkForHttp({ driver, scheme, host, user, password, tls }: ServerTarget): void {
  if (!host) badDsn('has no host')
  if (tls && (tls.level === 'unverified' || Object.keys(tls.files).length > 0)) {
    badDsn(`is for ${driver} over HTTPS, which takes no certificate files and always verifies`)
  }
  const mayBePlain = driver === 'libsql' && scheme !== 'https'
  if (tls && (tls.level === 'off' ? !mayBePlain : scheme === 'http')) {
    badDsn('has a TLS option that its address contradicts')
  }
  if (driver === 'libsql' && (user || password)) {
    badDsn('of a libSQL server takes no user or password. Use authToken')
  }
  if (driver !== 'libsql' && !(user && password)) {
    badDsn(`for ${driver} needs a user and a password`)
  }
}

function redisTarget(address: Address): RedisTarget {
  const { scheme, host, options } = address
  if (!host) badDsn('has no host')
  // ioredis would obey these two, so to ignore them would be to work on other keys.
  if (options.has('keyprefix')) badDsn('takes no keyPrefix. Put it at the start of prefix')
  const database = address.database || options.get('db') || '0'
  if (!/^\d{1,9}$/.test(database) || (options.get('db') ?? database) !== database) {
    badDsn('for Redis takes one number as its database, as in host/0')
  }
  const tls = parseTls(options, false)
  if (scheme === REDIS) return { ...address, database, driver: REDIS, tls }
  if (tls?.level === 'off') badDsn('has a TLS option that its address contradicts')
  return { ...address, database, driver: REDIS, tls: tls ?? { level: 'full', files: {} } }
}

function fromDsn(pasted: string): Target {
  const dsn = tidy(pasted)
  if (dsn === MEMORY) return { driver: 'file', dialect: sqlite, path: MEMORY }
  const scheme = /^(\w+):/.exec(dsn)?.[1]?.toLowerCase() ?? ''
  if (/^rediss?$/.test(scheme)) return redisTarget(parseAddress(dsn))
  const dialect = SCHEMES.get(scheme)
  if (!dialect) {
    badDsn(
      'must start with postgres://, postgresql://, mysql://, mariadb://, redis://, rediss://, libsql://, turso://, https://, http:// or file:',
    )
  }
  if (scheme === 'file') return { driver: 'file', dialect, path: filePath(dsn) }

  const address = parseAddress(dsn)
  const driver = driverFor(address, dialect)
  // Prisma's DSNs all say schema=public, which must not override the role's own search_path.
  const schema = address.options.get('schema') || 'public'
  const target = {
    ...address,
    driver,
    dialect: dialect === postgres && schema !== 'public' ? postgresIn(schema) : dialect,
    tls: parseTls(address.options, driver === 'pg'),
  }
  if (driver !== 'pg' && driver !== 'mysql2') checkForHttp(target)
  if (!address.database && (driver === 'mysql2' || driver === 'neon')) {
    badDsn('names no database. Put it after the host, as in host/app')
  }
  return target
}

/** Decides everything that can be decided without a driver or a connection. */
export function resolveTarget({ via, dsn, dir = DEFAULT_DIR, authToken }: Whereabouts): Target {
  const wanted = via === undefined || via === REDIS ? via : dialectOf(via).name
  demand(typeof dir === 'string' && dir, 'dir', 'the path of a directory')
  optional(dsn, 'dsn', 'string')
  optional(authToken, 'authToken', 'string')
  if (dsn === undefined && wanted && wanted !== sqlite.name) {
    badDsn(`is missing, and via ${via} needs one`)
  }

  const target: Target =
    dsn === undefined
      ? { driver: 'file', dialect: sqlite, path: join(dir, DEFAULT_FILE) }
      : fromDsn(dsn)
  if (wanted && wanted !== kindOf(target)) {
    badDsn(`is for ${kindOf(target)}, but via is ${via}. Leave via out`)
  }
  if (authToken?.trim() && target.driver === 'libsql') {
    target.options.set('authtoken', authToken.trim())
  }
  return target
}
