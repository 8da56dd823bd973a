// Connection strings as providers document them. They are only read: no host is looked up.
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { nameOf } from '../../../src/cli/choice.ts'
import { plainTextWarning } from '../../../src/stores/connect/plain-text.ts'
import { resolveTarget } from '../../../src/stores/connect/target.ts'
import { opened } from './harness.ts'

const NEON = 'ep-calm-sea-a1b2c3.eu-central-1.aws.neon.tech'
const NEON_POOLER = NEON.replace('.', '-pooler.')
const SUPAVISOR = 'aws-0-eu-west-2.pooler.supabase.com'
const RENDER = 'dpg-abc123-a.frankfurt-postgres.render.com'
const PSDB = 'aws.connect.psdb.cloud'

/** The login, the rest of the DSN, the driver, and how the connection is protected. */
const PROVIDERS = {
  Neon: [
    ['postgresql://neondb_owner:npg_sesame@', `${NEON}/neondb?sslmode=require`, 'neon', 'https'],
    [
      "psql 'postgresql://app:sesame@",
      `${NEON_POOLER}/neondb?sslmode=require&channel_binding=require'`,
      'neon',
      'https',
    ],
    [
      'postgres://app:sesame@',
      `${NEON_POOLER}/app?pgbouncer=true&connect_timeout=15&schema=auth`,
      'neon',
      'https',
    ],
    [
      'postgres://app:sesame@',
      `${NEON}/app?options=endpoint%3Dep-calm-sea-a1b2c3`,
      'neon',
      'https',
    ],
    ['postgres://app:sesame@', `${NEON}/app?uselibpqcompat=true&sslmode=require`, 'neon', 'https'],
  ],
  Supabase: [
    ['postgresql://postgres:sesame@', 'db.abcdef.supabase.co:5432/postgres', 'pg', 'warned'],
    ['postgres://postgres.abcdef:sesame@', `${SUPAVISOR}:5432/postgres`, 'pg', 'warned'],
    [
      'postgres://postgres.abcdef:sesame@',
      `${SUPAVISOR}:6543/postgres?pgbouncer=true&connection_limit=1`,
      'pg',
      'warned',
    ],
    [
      'postgres://postgres.abcdef:sesame@',
      `${SUPAVISOR}:6543/postgres?sslmode=require&supa=base-pooler.x`,
      'pg',
      'full',
    ],
    [
      'postgres://postgres.abcdef:sesame@',
      `${SUPAVISOR}:6543/postgres?sslmode=require&uselibpqcompat=true`,
      'pg',
      'unverified',
    ],
    ['postgresql://postgres:sesame@', '127.0.0.1:54322/postgres', 'pg', 'private'],
  ],
  Turso: [
    ['libsql://', 'app-org.turso.io', 'libsql', 'https'],
    ['libsql://', 'app-org.aws-eu-west-1.turso.io?authToken=a.sesame.c', 'libsql', 'https'],
    ['turso://', 'app-org.turso.io', 'libsql', 'https'],
    ['https://', 'app-org.turso.io', 'libsql', 'https'],
    ['http://', '127.0.0.1:8080', 'libsql', 'private'],
  ],
  PlanetScale: [
    [
      'mysql://abc:pscale_pw_sesame@',
      `${PSDB}/app?ssl={"rejectUnauthorized":true}`,
      'planetscale',
      'https',
    ],
    ['mysql://abc:pscale_pw_sesame@', `${PSDB}/app?sslaccept=strict`, 'planetscale', 'https'],
    ['mysql://abc:pscale_pw_sesame@', `${PSDB}/@primary`, 'planetscale', 'https'],
    [
      'mysql://abc:pscale_pw_sesame@',
      `${PSDB}/app@primary?sslaccept=strict`,
      'planetscale',
      'https',
    ],
    ['mysql://root@', '127.0.0.1:3306/@primary', 'mysql2', 'private'],
    [
      'postgresql://postgres.abc:pscale_pw_sesame@',
      'eu-west-1.pg.psdb.cloud:6432/postgres?sslmode=verify-full&sslrootcert=system&sslnegotiation=direct',
      'pg',
      'full',
    ],
  ],
  Railway: [
    ['postgresql://postgres:sesame@', 'postgres.railway.internal:5432/railway', 'pg', 'private'],
    ['postgresql://postgres:sesame@', 'shuttle.proxy.rlwy.net:15140/railway', 'pg', 'warned'],
    ['mysql://root:sesame@', 'mysql.railway.internal:3306/railway', 'mysql2', 'private'],
    ['mysql://root:sesame@', 'shuttle.proxy.rlwy.net:15140/railway', 'mysql2', 'warned'],
  ],
  Render: [
    ['postgresql://app:sesame@', 'dpg-abc123-a/app', 'pg', 'private'],
    ['postgresql://app:sesame@', `${RENDER}/app`, 'pg', 'warned'],
    ['postgresql://app:sesame@', `${RENDER}/app?sslmode=require`, 'pg', 'full'],
    ['postgres://app:sesame@', `${RENDER}:5432/app?ssl=true`, 'pg', 'full'],
  ],
}

function protectionOf(target) {
  if (plainTextWarning(target, {})) return 'warned'
  if (target.driver === 'pg' || target.driver === 'mysql2') return target.tls?.level ?? 'private'
  return target.scheme === 'http' || target.tls?.level === 'off' ? 'private' : 'https'
}

describe.each(Object.entries(PROVIDERS))('%s', (_, forms) => {
  test.each(forms)('%s%s goes to %s (%s)', (login, rest, driver, protection) => {
    const target = resolveTarget({ dsn: login + rest })
    expect(target.driver).toBe(driver)
    expect(protectionOf(target)).toBe(protection)
    const [, user = '', password = ''] = /\/\/([^:]+):?(.*)@/.exec(login) ?? []
    expect(target).toMatchObject({ user, password })
    expect(nameOf(target, {})).toContain(`://${rest.split('?')[0]}`)
    expect(nameOf(target, {})).not.toContain('sesame')
  })
})

describe('the warning about plain text', () => {
  const warningFor = (dsn, env = {}) => plainTextWarning(resolveTarget({ dsn }), env)

  test.each([
    ['postgres://app:sesame@db.example/app'],
    ['mysql://app:sesame@203.0.113.7/app', { PGSSLMODE: 'require' }],
    ['postgres://172.32.0.1/app'],
    ['postgres://[2001:db8::1]/app'],
    ['postgres://10.example/app'],
    ['postgres://localhost.example/app'],
    ['postgres://localhost/app?host=db.example'],
    ['postgres:///app', { PGHOST: 'db.example' }],
    ['postgres://db.example/app', { PGSSLMODE: 'allow' }],
    ['http://db.example?authToken=sesame'],
  ])('%s gets it (%j)', (dsn, env) => {
    expect(warningFor(dsn, env)).toContain('sslmode')
    expect(warningFor(dsn, env)).not.toContain('sesame')
  })

  test.each([
    ...[
      'LOCALHOST.',
      'db',
      '10.1.2.3',
      '172.31.0.1',
      '192.168.0.9',
      '100.64.0.1',
      '[::1]',
      '[fd00::1]',
      'db.auth.svc.cluster.local',
      '%2Fvar%2Frun%2Fpg.d',
    ].map((host) => [`postgres://${host}/app`]),
    ['postgres://db.example/app?sslmode=disable'],
    ['postgres://db.example/app', { PGSSLMODE: 'verify-full' }],
    ['mysql://db.example/app?socket=/run/mysqld.sock'],
    ['http://db.example?sslmode=disable'],
  ])('%s does not (%j)', (dsn, env) => {
    expect(warningFor(dsn, env)).toBeUndefined()
  })

  test('openStore gives it, before any connection', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    await opened({ dsn: 'mysql://app:sesame@db.example/app' })
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/db\.example.*sslmode=verify-full/)]])
  })
})

test.each([
  ['sslmode=require', 'unverified'],
  ['sslmode=prefer', 'unverified'],
  ['sslmode=verify-full', 'full'],
  ['sslmode=require&sslrootcert=system', 'full'],
  ['sslmode=require&channel_binding=require', 'full'],
])('uselibpqcompat=true&%s is %s for pg, and changes nothing for mysql2', (query, level) => {
  const levelFor = (scheme) =>
    resolveTarget({ dsn: `${scheme}://db.example/app?uselibpqcompat=true&${query}` }).tls.level
  expect([levelFor('postgres'), levelFor('mysql')]).toEqual([level, 'full'])
})
