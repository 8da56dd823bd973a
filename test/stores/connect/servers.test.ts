import { generateKeyPairSync, sign } from 'node:crypto'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { dialectOf } from '../../../src/stores/connect/target.ts'
import { schemaText } from '../../../src/stores/sql/store.ts'
import { skipOpenssl } from '../../support/certificate.ts'
import { mariadb } from '../../support/databases/mariadb.ts'
import { postgres } from '../../support/databases/postgres.ts'
import { freePort } from '../../support/databases/server.ts'
import { sqld } from '../../support/databases/sqld.ts'
import { NEON_PASSWORD, startNeonGateway } from '../../support/gateways/neon.ts'
import {
  PLANETSCALE_PASSWORD,
  startPlanetScaleGateway,
} from '../../support/gateways/planetscale.ts'
import { COMMANDS } from '../../support/runtimes.ts'
import { scratch } from '../../support/scratch.ts'
import { newRow, rejection, useResource } from '../backend.ts'
import { expectDiscreetOutage } from '../suites/errors.ts'
import { execute, opened } from './harness.ts'

const PASSWORD = 'sesame p@ss/#?%:"&+'
const withLogin = (url, password) =>
  url.replace(/\/\/\w+@/, `//app:${encodeURIComponent(password)}@`)
const listOn = async (dsn, more = {}) =>
  (await opened({ dsn, dir: scratch(), ...more })).list('ann')

async function expectWorks(dsn, more = {}) {
  const [store, row] = [
    await opened({ dsn, dir: scratch(), ...more }),
    newRow({ identity: 'änn 😀' }),
  ]
  await store.insert(row)
  expect(await store.find([row.id])).toEqual([row])
  return store
}

function testOtherRuntimes(options) {
  test.each(['Deno', 'Bun'])('on %s', async (runtime) => {
    const program = join(import.meta.dirname, 'sign-in.ts')
    const { code, out, err } = await execute(
      [...COMMANDS[runtime], program, JSON.stringify(options())],
      scratch(),
    )
    expect({ code, err }).toEqual({ code: 0, err: '' })
    expect(JSON.parse(out).status).toBe(200)
  })
}

/** Sends whatever a driver fetches to a gateway on loopback, and gives the addresses it asked for. */
function divertFetch(gatewayUrl) {
  const [asked, realFetch] = [[], fetch]
  vi.stubGlobal('fetch', (url, init) => {
    asked.push(String(url))
    return realFetch(`http://${new URL(gatewayUrl).host}${new URL(url).pathname}`, init)
  })
  onTestFinished(() => vi.unstubAllGlobals())
  return asked
}

const SERVERS = [
  {
    kind: postgres,
    scheme: 'postgresql',
    grant: [
      `CREATE ROLE app LOGIN PASSWORD '${PASSWORD}'`,
      'GRANT SELECT, INSERT, UPDATE, DELETE ON mhf_sessions TO app',
    ],
    more(database) {
      test('schema= chooses the schema', async () => {
        await database.query('CREATE SCHEMA "My auth"')
        await expectWorks(`${database.url}?schema=My%20auth&connection_limit=2&pgbouncer=true`)
        expect(await database.query('SELECT id FROM "My auth".mhf_sessions')).toHaveLength(1)
      })

      test('a schema may have any name', async () => {
        await database.query('CREATE SCHEMA "a""b\'c?;\\é"')
        const schema = encodeURIComponent('a"b\'c?;\\é')
        await (await expectWorks(`${database.url}?schema=${schema}`)).migrate()
        expect(await database.query('SELECT id FROM "a""b\'c?;\\é".mhf_sessions')).toHaveLength(1)
      })

      test('an idle connection that drops does not end the process', async () => {
        const store = await expectWorks(`${database.url}?application_name=dropped`)
        const ended = await database.query(
          "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE application_name = 'dropped'",
        )
        expect(ended).toHaveLength(1)
        await vi.waitFor(() => store.list('ann'))
      })

      test('a Neon address goes through the HTTP driver', async () => {
        const gateway = await startNeonGateway(database.url)
        onTestFinished(gateway.stop)
        const asked = divertFetch(gateway.endpoint)
        await expectWorks(
          `postgresql://app:${NEON_PASSWORD}@ep-a.eu.aws.neon.tech/app?sslmode=require`,
        )
        expect(asked[0]).toMatch(/^https:\/\/[\w.-]+\.neon\.tech\/sql$/)

        await database.query('CREATE SCHEMA neon')
        await expectWorks(`postgresql://app:${NEON_PASSWORD}@ep-a.eu.aws.neon.tech/app?schema=neon`)
        expect(await database.query('SELECT id FROM neon.mhf_sessions')).toHaveLength(1)
      })
    },
  },
  {
    kind: mariadb,
    scheme: 'mariadb',
    grant: [
      `CREATE USER app IDENTIFIED BY '${PASSWORD}'`,
      'GRANT SELECT, INSERT, UPDATE, DELETE ON test.* TO app',
    ],
    more(database) {
      test('socket= connects through the socket', async () => {
        await expectWorks(
          `mysql://root@127.0.0.1:${await freePort()}/test?socket=${database.socket}`,
        )
      })

      test('a PlanetScale address goes through the HTTP driver', async () => {
        const gateway = await startPlanetScaleGateway(database.url)
        onTestFinished(gateway.stop)
        const asked = divertFetch(gateway.url)
        const password = PLANETSCALE_PASSWORD.replace('_', '%5F')
        await expectWorks(
          `mysql://app:${password}@aws.connect.psdb.cloud:3306/@primary?sslaccept=strict`,
        )
        expect(asked[0]).toBe('https://aws.connect.psdb.cloud/psdb.v1alpha1.Database/Execute')
      })
    },
  },
]

for (const { kind, scheme, grant, more } of SERVERS) {
  describe.skipIf(kind.skip({ own: true }))(kind.name, () => {
    const database = useResource(() => kind.start({ own: true }))
    beforeAll(async () => {
      await database.query(schemaText(dialectOf(kind === postgres ? 'pg' : 'mysql'), {}))
      for (const sql of grant) await database.query(sql)
    })

    test('a pasted DSN works, for a user who may only read and write rows', async () => {
      await expectWorks(` "${withLogin(database.url, PASSWORD).replace(/^\w+/, scheme)}"\r\n`)
    })

    test('where that user would have to create the table, the error names the command', async () => {
      const attempt = listOn(withLogin(database.url, PASSWORD), { table: 'absent' })
      const { message } = await expectDiscreetOutage(attempt, 'sesame')
      expect(message).toMatch(/denied.*npx hakkefuin schema --via \w+ --table absent/)
    })

    test('a wrong password or port gives the cause, and not the password', async () => {
      const dsn = withLogin(database.url, 'sesame')
      expect((await expectDiscreetOutage(listOn(dsn), 'sesame')).message).toMatch(/password/)
      const elsewhere = dsn.replace(/:\d+\//, `:${await freePort()}/`)
      expect((await expectDiscreetOutage(listOn(elsewhere), 'sesame')).message).toContain(
        'ECONNREFUSED',
      )
    })

    test.each([
      'sslmode=require',
      'ssl-mode=PREFERRED',
      'sslaccept=strict',
      'ssl={"rejectUnauthorized":false}',
    ])('%s never falls back to plain text', async (query) => {
      expect((await rejection(listOn(`${database.url}?${query}`))).message).toMatch(
        /not support (SSL|secure)/,
      )
    })

    testOtherRuntimes(() => ({ dsn: withLogin(database.url, PASSWORD) }))
    more(database)

    describe.skipIf(skipOpenssl())('TLS', () => {
      const honest = useResource(() => kind.start({ own: true, tls: 'localhost' }))
      const impostor = useResource(() => kind.start({ own: true, tls: 'other.test' }))
      const at = ({ url }, query) => `${url.replace('127.0.0.1', 'localhost')}?${query}`

      test('a certificate must come from a trusted CA, unless the DSN says otherwise', async () => {
        expect((await rejection(listOn(at(honest, 'sslmode=require')))).message).toMatch(
          /self.signed.*sslrootcert/,
        )
        await expectWorks(at(honest, `sslmode=require&sslrootcert=${honest.certificate}`))
        await expectWorks(at(honest, 'sslmode=no-verify'))
      })

      if (kind === postgres) {
        test('uselibpqcompat verifies only against a named CA', async () => {
          const lax = 'uselibpqcompat=true&sslmode=require'
          await expectWorks(at(impostor, lax))
          await expectWorks(at(impostor, `${lax}&sslrootcert=${impostor.certificate}`))
          const otherCa = `${lax}&sslrootcert=${honest.certificate}`
          expect((await rejection(listOn(at(impostor, otherCa)))).message).toMatch(/self.signed/)
        })
      }

      test('a certificate must be for the host, unless the DSN says verify-ca', async () => {
        const ca = `ssl-ca=${impostor.certificate}`
        expect((await rejection(listOn(at(impostor, ca)))).message).toContain('does not match')
        await expectWorks(at(impostor, `${ca}&ssl-mode=VERIFY_CA`))
        const otherCa = `ssl-ca=${honest.certificate}&ssl-mode=VERIFY_CA`
        expect((await rejection(listOn(at(impostor, otherCa)))).message).toMatch(/self.signed/)
      })
    })
  })
}

describe.skipIf(sqld.skip())('sqld that asks for a token', () => {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519')
  const signed = [{ alg: 'EdDSA', typ: 'JWT' }, { a: 'rw' }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.')
  const token = `${signed}.${sign(null, Buffer.from(signed), privateKey).toString('base64url')}`
  const database = useResource(() =>
    sqld.start({ jwtKey: publicKey.export({ type: 'spki', format: 'pem' }) }),
  )

  test('the token can be in the DSN or beside it', async () => {
    await expectWorks(`${database.url.replace('http', 'libsql')}?tls=0&authToken=${token}`)
    await expectWorks(`${database.url.replace('http', 'turso')}?tls=0&authToken=${token}`)
    await expectWorks(database.url, { authToken: `${token}\n` })
  })

  test('a wrong token is refused, and not shown', async () => {
    const { message } = await expectDiscreetOutage(
      listOn(`${database.url}?authToken=${signed}.sesame`),
      'sesame',
    )
    expect(message).toMatch(/401|Unauthorized/)
  })

  test('libsql:// never falls back to plain text', async () => {
    await expectDiscreetOutage(
      listOn(`${database.url.replace('http', 'libsql')}?authToken=${token}`),
      token,
    )
  })

  testOtherRuntimes(() => ({ dsn: database.url, authToken: token }))
})
