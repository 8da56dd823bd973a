// Reading a DSN. Nothing here loads a driver or makes a connection.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { resolveTarget } from '../../../src/stores/connect/target.ts'
import { forAll, repeated, textOf } from '../../support/property.ts'
import { scratch } from '../../support/scratch.ts'

const read = (dsn, more = {}) => resolveTarget({ dsn, ...more })

function refusal(dsn, more = {}) {
  try {
    read(dsn, more)
  } catch (error) {
    expect(error.code).toBe('invalid_dsn')
    expect(inspect(error, { showHidden: true })).not.toMatch(/sesame/)
    return error.message
  }
  throw new Error('It was accepted')
}

describe('as people paste it', () => {
  const DSN = 'postgres://app:p%40ss%2F%25@db.example:6543/my%20app?sslmode=require'

  test.each([
    DSN,
    ` ${DSN}\r\n`,
    `\ufeff${DSN}\u00a0`,
    `"${DSN}"`,
    `' ${DSN} '\n`,
    `“${DSN}”`,
    `"${DSN}",`,
    `DATABASE_URL=${DSN}`,
    `export DATABASE_URL = "${DSN}"`,
    `psql '${DSN}'`,
    DSN.replace('postgres', 'PostgreSQL'),
    DSN.replace('%40', '@'),
  ])('%j', (pasted) => {
    expect(read(pasted)).toMatchObject({
      driver: 'pg',
      host: 'db.example',
      port: 6543,
      user: 'app',
      password: 'p@ss/%',
      database: 'my app',
      tls: { level: 'full' },
    })
  })

  test('any percent-encoded password comes back; any other is read right or refused', () => {
    const property = fc.property(fc.string({ minLength: 1 }), (password) => {
      const at = (text) => `mysql://app:${text}@db.example/app`
      expect(read(at(encodeURIComponent(password))).password).toBe(password)
      if (/[/?#]/.test(password)) expect(refusal(at(`sesame${password}`))).toContain('%2F')
      else if (!password.includes('%'))
        expect(read(at(password))).toMatchObject({ password, host: 'db.example' })
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })

  test.each([
    ['postgres://[::1]:5433/app', { host: '::1', port: 5433 }],
    ['postgres://app@/app?host=/run/postgresql', { host: '', user: 'app' }],
    ['postgres://%2Frun%2Fpostgresql/app', { host: '/run/postgresql' }],
    ['file:app.db', { path: 'app.db' }],
    ['file:../my%20app%3F.db', { path: '../my app?.db' }],
    ['file:///var/app.db', { path: '/var/app.db' }],
    ['file://localhost/var/app.db', { path: '/var/app.db' }],
    ['file:///C:/app.db', { path: 'C:/app.db' }],
    [':memory:', { path: ':memory:' }],
    [undefined, { path: join('migrations', 'mhf_sqlite.db') }],
  ])('%s', (dsn, expected) => {
    expect(read(dsn)).toMatchObject(expected)
  })
})

test.each([
  [
    'postgresql://u:p@ep-a-pooler.eu.aws.neon.tech/app?sslmode=require&channel_binding=require',
    'neon',
  ],
  ['postgres://u:p@neon.tech.example/app', 'pg'],
  ['postgres://u:p@notneon.tech/app', 'pg'],
  ['postgres://u:p@eu.pg.psdb.cloud/app?sslmode=verify-full&sslrootcert=system', 'pg'],
  ['mysql://u:p@aws.connect.psdb.cloud/app?ssl={"rejectUnauthorized":true}', 'planetscale'],
  ['mysql://u:p@aws.connect.psdb.cloud/app?sslaccept=strict', 'planetscale'],
  ['mysql://u:p@db.example/psdb.cloud', 'mysql2'],
  ['mariadb://u:p@db.example/app', 'mysql2'],
  ['libsql://app-org.turso.io?authToken=a.b.c', 'libsql'],
  ['https://app-org.turso.io', 'libsql'],
])('%s goes to %s', (dsn, driver) => {
  expect(read(dsn).driver).toBe(driver)
})

describe('TLS', () => {
  test.each([
    ['', undefined],
    ['sslmode=disable', 'off'],
    ['ssl=false', 'off'],
    ['ssl-mode=DISABLED', 'off'],
    ['sslmode=prefer', 'full'],
    ['sslmode=require', 'full'],
    ['ssl-mode=REQUIRED', 'full'],
    ['sslMode=VERIFY_IDENTITY', 'full'],
    ['sslmode=verify-ca', 'full'],
    ['ssl=true', 'full'],
    ['tls=true', 'full'],
    ['useSSL=true&requireSSL=false', 'full'],
    ['sslaccept=strict', 'full'],
    ['ssl={"rejectUnauthorized": true}', 'full'],
    ['ssl=%7B%7D', 'full'],
    ['sslrootcert=system', 'full'],
    ['channel_binding=require', 'full'],
    ['charset=utf8&amp;sslmode=require', 'refused'],
    ['sslmode=no-verify', 'unverified'],
    ['ssl={"rejectUnauthorized":false}', 'unverified'],
    ['sslmode=require&sslaccept=accept_invalid_certs', 'unverified'],
    ['sslmode=disable&ssl=true', 'refused'],
    ['sslmode=require&sslmode=disable', 'refused'],
    ['sslmode=no-verify&channel_binding=require', 'refused'],
    ['sslmode=', 'refused'],
    ['sslmode=constructor', 'refused'],
    ['sslmod=require', 'refused'],
    ['sslpassword=sesame', 'refused'],
    ['tls-version=TLSv1.3', 'refused'],
    ['ssl={"minVersion":"TLSv1.3"}', 'refused'],
    ['ssl=Amazon RDS', 'refused'],
    ['sslrootcert=/no/such/file', 'refused'],
    ['charset=utf8?sslmode=require', 'refused'],
  ])('?%s is %s', (query, level) => {
    for (const scheme of ['postgres', 'mysql']) {
      const dsn = `${scheme}://app:sesame@db.example/app?${query}`
      if (level === 'refused') refusal(dsn)
      else expect(read(dsn).tls?.level).toBe(level)
    }
  })

  test('files are read, and refused where they could not be used', () => {
    const pem = join(scratch(), 'a.pem')
    writeFileSync(pem, 'PEM')
    expect(
      read(`mysql://h/a?ssl-mode=VERIFY_CA&ssl-ca=${pem}&sslcert=${pem}&sslkey=${pem}`).tls,
    ).toEqual({
      level: 'issuer',
      files: { ca: 'PEM', cert: 'PEM', key: 'PEM' },
    })
    expect(refusal(`mysql://h/a?sslcert=${pem}`)).toContain('sslrootcert')
    expect(refusal(`postgres://u:p@a.neon.tech/a?sslrootcert=${pem}`)).toContain(
      'no certificate files',
    )
  })
})

test.each([
  ['', 'is empty'],
  [' "" ', 'is empty'],
  ['app:sesame@db.example/app', 'must start with'],
  ['sesame://db.example/app', 'must start with'],
  ['jdbc:postgresql://db.example/app?password=sesame', 'must start with'],
  ['host=db.example password=sesame', 'must start with'],
  ['postgres:/app:sesame@db.example/app', 'needs //'],
  ['postgres://app:12/sesame@db.example/app', 'write / as %2F'],
  ['postgres://app:12#sesame@db.example/app', '# as %23'],
  ['postgres://app:sesame%zz@db.example/app', 'starts no escape'],
  ['postgres://app:sesame@db.example:port/app', 'no valid host and port'],
  ['postgres://app:sesame@a:5432,b:5432/app', 'one of each'],
  ['postgres://app:sesame@db.example/app # live', 'comment'],
  ['postgres://app:sesame@db.example/app&sslmode=require', 'start its options with ?'],
  ['postgres://app:sesame@db.\nexample/app', 'line break'],
  ['"postgres://app:sesame@db.example/app', 'quote'],
  ['mysql://app:sesame@db.example', 'names no database'],
  ['libsql://app:sesame@db.example', 'Use authToken'],
  ['http://db.example?tls=1&authToken=sesame', 'contradicts'],
  ['postgres://app@a.neon.tech/app', 'needs a user and a password'],
  ['mysql://app:sesame@aws.connect.psdb.cloud/@replica', 'names a replica'],
  ['mysql://app:12/sesame@primary/app', 'write / as %2F'],
  ['file://app.db', 'file:relative/path'],
  ['file:app.db?mode=ro', 'takes no options'],
])('%j is refused, with the cause and without the password', (dsn, cause) => {
  expect(refusal(dsn)).toContain(cause)
})

describe('long and repetitive input', () => {
  const piece = textOf(...'://@?&=;#%[] "\'-.a1\u2028', '%40', 'export ', 'ssl', '/@primary')

  test('as a password, a database or an option, it comes back whole', () =>
    forAll(repeated(piece), (text) => {
      const encoded = encodeURIComponent(`${text}a`)
      const target = read(
        `mysql://app:${encoded}@db.example/a${encoded}?password=${encoded.replace(/%3[BF]/g, '')}`,
      )
      expect(target).toMatchObject({
        host: 'db.example',
        password: `${text}a`,
        database: `a${text}a`,
      })
      expect(target.options.get('password')).toBe(`${text.replace(/[;?]/g, '')}a`)
    }))

  test('anywhere in a DSN, it is refused or leaves the password out of the address', () => {
    const DSN = 'mysql://app:sesame@db.example/app?sslmode=require'
    const outside = fc.constantFrom(0, 5, 8, 12, 29, 30, 33, 34, DSN.length)
    return forAll(repeated(piece), outside, (text, at) => {
      const dsn = DSN.slice(0, at) + text + DSN.slice(at)
      let target
      try {
        target = read(dsn)
      } catch {
        return expect(refusal(dsn).length).toBeLessThan(250)
      }
      expect(target.host + target.database).not.toContain('sesame')
    })
  })
})

test('via must agree with the DSN, and a server needs one', () => {
  expect(read('mysql://db.example/app', { via: 'mariadb' }).driver).toBe('mysql2')
  expect(refusal('mysql://app:sesame@db.example/app', { via: 'pg' })).toContain('via is pg')
  expect(refusal(undefined, { via: 'pg' })).toContain('is missing')
  expect(() => read(undefined, { via: 'oracle' })).toThrow('via must be')
})
