// The roles and grants that the REST APIs of Supabase and Neon make, on an ordinary PostgreSQL.
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import pg from 'pg'
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { pgStore } from '../../src/stores/pg.ts'
import { storeContract } from '../../src/testing/index.ts'
import { times } from '../behaviour/site.ts'
import { cli } from '../cli/harness.ts'
import { pgDump, postgres } from '../support/databases/postgres.ts'
import { newRow, rejection, useResource } from './backend.ts'

const REST_ROLES = ['anon', 'anonymous', 'authenticated']
const ALL_ROLES = [...REST_ROLES, 'editor', 'authenticator', 'app', 'owner']

/** The table as the first release made it. */
const UNPROTECTED = `CREATE TABLE mhf_sessions (
  id TEXT COLLATE "C" PRIMARY KEY, identity TEXT COLLATE "C" NOT NULL, revision BIGINT NOT NULL,
  expires_at BIGINT NOT NULL, state TEXT NOT NULL, seq BIGINT GENERATED ALWAYS AS IDENTITY);
CREATE INDEX mhf_sessions_identity ON mhf_sessions (identity);
CREATE INDEX mhf_sessions_expiry ON mhf_sessions (expires_at)`

describe.skipIf(postgres.skip({ own: true }))('the table and a REST API', () => {
  const database = useResource(() => postgres.start({ own: true }))

  beforeEach(() =>
    database.query(`DROP SCHEMA public CASCADE; DROP ROLE IF EXISTS ${ALL_ROLES};
      CREATE ROLE owner LOGIN PASSWORD 'sesame'; CREATE ROLE app LOGIN PASSWORD 'sesame';
      CREATE SCHEMA public AUTHORIZATION owner; GRANT USAGE ON SCHEMA public TO PUBLIC`),
  )

  const urlOf = (user) => database.url.replace('//postgres@', `//${user}:sesame@`)

  function loggedInAs(user, max = 1) {
    const pool = new pg.Pool({ connectionString: urlOf(user), max, idleTimeoutMillis: 0 })
    onTestFinished(() => pool.end())
    return pool
  }

  /** `editor` is a role of the user's own, which a token can name. */
  const turnOnRestApi = () =>
    database.query(`${[...REST_ROLES, 'editor'].map((role) => `CREATE ROLE ${role} LOGIN PASSWORD 'sesame';`).join('')}
      CREATE ROLE authenticator LOGIN NOINHERIT PASSWORD 'sesame' IN ROLE ${REST_ROLES}, editor;
      GRANT ALL ON ALL TABLES IN SCHEMA public TO ${REST_ROLES}, editor;
      ALTER DEFAULT PRIVILEGES FOR ROLE owner IN SCHEMA public GRANT ALL ON TABLES TO ${REST_ROLES}, editor`)

  async function expectClosed(store, row) {
    const ways = [
      ...REST_ROLES.map((role) => [role, role]),
      ...[...REST_ROLES, 'editor'].map((role) => ['authenticator', role]),
      ['postgres', 'authenticated'],
    ]
    for (const [user, role] of ways) {
      const api = loggedInAs(user)
      await api.query(`SET ROLE ${role}`)
      for (const sql of [
        'SELECT * FROM mhf_sessions',
        "UPDATE mhf_sessions SET identity = 'admin'",
        'DELETE FROM mhf_sessions',
      ]) {
        expect((await api.query(sql)).rowCount, `${user} as ${role}: ${sql}`).toBe(0)
      }
      const insert = api.query("INSERT INTO mhf_sessions VALUES ('a', 'admin', 0, 0, '{}')")
      expect((await rejection(insert)).message).toContain('row-level security')
    }
    expect(await store.list('ann')).toEqual([row])
  }

  test('it is closed to roles that are granted every new table', async () => {
    await turnOnRestApi()
    const [store, row] = [pgStore(loggedInAs('owner')), newRow()]
    await store.insert(row)
    await expectClosed(store, row)
  })

  test('it is closed to roles that are made, granted and given a policy later', async () => {
    const [store, row] = [pgStore(loggedInAs('owner')), newRow()]
    await loggedInAs('owner').query(store.schema())
    await store.insert(row)
    await turnOnRestApi()
    await database.query('CREATE POLICY open ON mhf_sessions TO authenticated USING (true)')
    await expectClosed(store, row)
  })

  test('migrate closes a table of the first release, from many places at once', async () => {
    const owner = loggedInAs('owner', 10)
    const [store, row] = [pgStore(owner), newRow()]
    await owner.query(UNPROTECTED)
    await store.insert(row)
    await turnOnRestApi()
    expect((await loggedInAs('anon').query('SELECT * FROM mhf_sessions')).rowCount).toBe(1)
    await times(10, () => store.migrate())
    await expectClosed(store, row)
  })

  test.each([
    'ALTER TABLE mhf_sessions DISABLE ROW LEVEL SECURITY',
    'DROP POLICY mhf_no_rest_api ON mhf_sessions',
  ])('migrate closes it again after %s', async (sql) => {
    const [store, row] = [pgStore(loggedInAs('owner')), newRow()]
    await store.insert(row)
    await turnOnRestApi()
    await database.query(sql)
    await store.migrate()
    await expectClosed(store, row)
  })

  test('migrate fails, naming the SQL, for a role that cannot close it', async () => {
    await loggedInAs('owner').query(`${UNPROTECTED}; GRANT ALL ON mhf_sessions TO app`)
    const { message } = await rejection(pgStore(loggedInAs('app')).migrate())
    expect(message).toMatch(/(?:denied|must be owner).*npx hakkefuin schema/)
  })

  test.each(['SELECT 1', 'DROP INDEX mhf_sessions_expiry'])(
    'migrate leaves a policy that was narrowed to one role, after %s',
    async (sql) => {
      const store = pgStore(loggedInAs('owner'))
      await store.insert(newRow())
      await database.query('GRANT SELECT ON mhf_sessions TO app')
      await database.query(`ALTER POLICY mhf_granted ON mhf_sessions TO owner; ${sql}`)
      await store.migrate()
      expect((await loggedInAs('app').query('SELECT * FROM mhf_sessions')).rowCount).toBe(0)
    },
  )

  test('migrate lets no new role into a table that had row-level security of its own', async () => {
    const owner = loggedInAs('owner')
    const [store, row] = [pgStore(loggedInAs('app')), newRow()]
    await turnOnRestApi()
    await owner.query(`${UNPROTECTED}; GRANT ALL ON mhf_sessions TO app;
      ALTER TABLE mhf_sessions ENABLE ROW LEVEL SECURITY;
      CREATE POLICY own ON mhf_sessions TO app, authenticated USING (true)`)
    await store.insert(row)
    await pgStore(owner).migrate()
    expect((await loggedInAs('editor').query('SELECT * FROM mhf_sessions')).rowCount).toBe(0)
    await expectClosed(store, row)
    await expect(store.migrate()).resolves.toBeUndefined()
  })

  test('migrate makes a table in the first schema of the path, though a later one has one', async () => {
    const [shared, tenant] = [loggedInAs('owner'), loggedInAs('postgres')]
    await pgStore(shared).insert(newRow())
    await tenant.query('CREATE SCHEMA "Tenant"; SET search_path = "Tenant", public')
    await pgStore(tenant).migrate()
    expect(await pgStore(tenant).list('ann')).toEqual([])
  })

  test('with nothing left to do, migrate does not wait for a backup', async () => {
    const store = pgStore(loggedInAs('owner'))
    await store.migrate()
    const backup = loggedInAs('postgres')
    await backup.query('BEGIN; LOCK mhf_sessions IN ACCESS SHARE MODE')
    await expect(store.migrate()).resolves.toBeUndefined()
  })

  describe('an upgrade behind a backup', () => {
    async function setUp() {
      const [owner, row, backup] = [loggedInAs('owner', 2), newRow(), loggedInAs('postgres')]
      await owner.query(UNPROTECTED)
      await pgStore(owner).insert(row)
      await backup.query('BEGIN; LOCK mhf_sessions IN ACCESS SHARE MODE')
      return { owner, row, backup }
    }

    test('lets checks through, and says why it gave up', async () => {
      const { owner, row } = await setUp()
      let failure
      rejection(pgStore(owner).migrate()).then((error) => {
        failure = error
      })
      while (!failure) expect(await pgStore(owner).find([row.id])).toEqual([row])
      expect(failure.message).toMatch(/lock timeout.*holds the table/)
    })

    test('tries again, and goes ahead once the backup has ended', async () => {
      const { owner, backup } = await setUp()
      const endBackup = (error) => backup.query('COMMIT').then(() => Promise.reject(error))
      await pgStore({ query: (query) => owner.query(query).catch(endBackup) }).migrate()
      const policies = "SELECT FROM pg_policy WHERE polrelid = 'mhf_sessions'::regclass"
      expect((await owner.query(policies)).rowCount).toBe(2)
    })
  })

  test('migrate says what pg_dump needs from a read-only role, and that is enough', async () => {
    const { err } = await cli(['migrate', '--dsn', urlOf('owner')])
    expect(err).toContain('--exclude-table-data')
    await database.query('GRANT pg_read_all_data TO app')
    const dump = (...flags) => promisify(execFile)(pgDump, [...flags, urlOf('app')])
    expect((await rejection(dump())).stderr).toContain('row-level security')
    for (const flag of ['--exclude-table-data=*.mhf_sessions', '--enable-row-security']) {
      expect((await dump(flag)).stdout).toContain('mhf_no_rest_api')
    }
  })

  describe('the command', () => {
    let store
    const revokeAs = (user) => cli(['revoke', 'ann', '--dsn', urlOf(user)])
    beforeEach(async () => {
      store = pgStore(loggedInAs('owner'))
      await store.insert(newRow())
      await turnOnRestApi()
      await database.query('GRANT ALL ON mhf_sessions TO app, authenticator')
    })

    test.each([
      ['anon', 'SELECT 1'],
      ['authenticator', 'SELECT 1'],
      ['app', 'ALTER POLICY mhf_granted ON mhf_sessions TO editor'],
      [
        'app',
        'DROP POLICY mhf_granted ON mhf_sessions; DROP POLICY mhf_no_rest_api ON mhf_sessions',
      ],
      ['app', 'CREATE POLICY kept ON mhf_sessions AS RESTRICTIVE FOR DELETE USING (false)'],
    ])('fails as %s, whom the policies exclude after %s', async (user, sql) => {
      await database.query(sql)
      const err = expect.stringContaining(`keeps every session from the role ${user}`)
      expect(await revokeAs(user)).toEqual({ code: 1, out: '', err })
      expect(await store.list('ann')).toHaveLength(1)
    })

    test.each([[['sessions', 'ann']], [['purge']], [['revoke', '--everyone']]])(
      'fails in %j too',
      async (words) => {
        expect((await cli([...words, '--dsn', urlOf('anon')])).code).toBe(1)
      },
    )

    test('warns where a policy depends on the row', async () => {
      await database.query("ALTER POLICY mhf_granted ON mhf_sessions USING (identity = 'bob')")
      expect((await revokeAs('app')).err).toContain('warning: Row-level security may keep some')
    })

    test.each(['owner', 'app'])('revokes as %s, with no warning', async (user) => {
      const { out, err } = await revokeAs(user)
      expect([out, err.includes('warning')]).toEqual(['Revoked 1 session.\n', false])
    })
  })

  test('an application role that does not own it passes the contract', async () => {
    await pgStore(loggedInAs('owner')).migrate()
    await turnOnRestApi()
    const store = pgStore(loggedInAs('app', 4), { autoMigrate: false })
    expect((await rejection(store.list('ann'))).message).toContain('permission denied')
    await database.query('GRANT SELECT, INSERT, UPDATE, DELETE ON mhf_sessions TO app')
    for (const { run } of storeContract(() => store)) await run()
  })
})
