import type { SessionInfo } from '../core/api/sessions.ts'
import { isId } from '../core/sessions.ts'
import { randomBytes } from '../lib/crypto/primitives.ts'
import { toBase64Url } from '../lib/encoding.ts'
import { dialectOf } from '../stores/connect/target.ts'
import { schemaText } from '../stores/sql/store.ts'
import { type Flags, misuse, storeOptionsOf } from './arguments.ts'
import { chooseDatabase, nameOf } from './choice.ts'
import { type Database, withDatabase } from './database.ts'
import { asJson, asTable, counted, say, type Terminal, withProgress } from './terminal.ts'

export interface Command {
  flags: readonly (keyof Flags)[]
  /** How many words can follow its name. */
  maxWords: number
  /** Gives what to print. */
  run(words: string[], flags: Flags, terminal: Terminal): string | Promise<string>
}

const SECRET_BYTES = 32
const WHERE = ['dsn', 'env-file', 'via', 'dir', 'table', 'column', 'prefix'] as const
const NO_SCHEMA = 'Redis has no table, so there is no SQL for it.'
const BACKUP_NOTE =
  'note: the table has row-level security. Unless its owner runs pg_dump, give that --exclude-table-data for this table.'

const utc = (time: number): string => `${new Date(time).toISOString().slice(0, 19)}Z`

function listing(sessions: SessionInfo[]): string {
  if (sessions.length === 0) return 'No live sessions.\n'
  return asTable([
    ['ID', 'CREATED', 'LAST ACTIVE', 'EXPIRES', 'LOCKED', 'USER AGENT'],
    ...sessions.map(({ id, createdAt, lastActiveAt, expiresAt, locked, userAgent }) => [
      id,
      ...[createdAt, lastActiveAt, expiresAt].map(utc),
      locked ? 'yes' : 'no',
      userAgent ?? '-',
    ]),
  ])
}

function revoke([identity, id]: string[], flags: Flags, terminal: Terminal): Promise<string> {
  const { everyone = false, except, json } = flags
  if (everyone === (identity !== undefined)) misuse('revoke takes an identity, or --everyone.')
  if (except !== undefined && (everyone || id !== undefined)) {
    misuse('--except goes with an identity alone.')
  }
  if (![id, except].every((given) => given === undefined || isId(given))) {
    misuse('A session id is 32 hex digits, as "hakkefuin sessions" lists them.')
  }

  async function end({ repository, sessions }: Database): Promise<number> {
    if (identity === undefined) {
      return withProgress(terminal, (report) =>
        repository.removeExpired(Number.MAX_SAFE_INTEGER, report),
      )
    }
    if (id === undefined) return sessions.revokeAll(identity, { except })
    if (await sessions.revoke(identity, id)) return 1
    throw new Error('That identity has no session with this id, so nothing was revoked.')
  }
  return withDatabase(flags, terminal, 'delete', async (database) => {
    const revoked = await end(database)
    return json ? asJson({ revoked }) : `Revoked ${counted(revoked, 'session')}.\n`
  })
}

export const COMMANDS: Record<string, Command> = {
  secret: {
    flags: [],
    maxWords: 0,
    run: () => `${toBase64Url(randomBytes(SECRET_BYTES))}\n`,
  },

  schema: {
    flags: WHERE,
    maxWords: 0,
    run(_, flags, terminal) {
      if (flags.via === 'redis' || flags.prefix !== undefined) misuse(NO_SCHEMA)
      if (flags.via) return schemaText(dialectOf(flags.via), storeOptionsOf(flags))
      const { target, origin } = chooseDatabase(flags, terminal, 'describe')
      if (!target.dialect) misuse(NO_SCHEMA)
      say(terminal, `the SQL is for ${nameOf(target, terminal.env)} (${origin})`)
      return schemaText(target.dialect, storeOptionsOf(flags))
    },
  },

  migrate: {
    flags: WHERE,
    maxWords: 0,
    run: (_, flags, terminal) =>
      withDatabase(flags, terminal, 'create', async ({ store, target }) => {
        await store.migrate()
        if (!target.dialect) return 'Redis answers, and needs no table.\n'
        if (target.dialect.name === 'pg') say(terminal, BACKUP_NOTE)
        return 'The table and its indexes are in place.\n'
      }),
  },

  purge: {
    flags: [...WHERE, 'json'],
    maxWords: 0,
    run: (_, flags, terminal) =>
      withDatabase(flags, terminal, 'delete', async ({ repository }) => {
        const purged = await withProgress(terminal, (report) =>
          repository.removeExpired(Date.now(), report),
        )
        return flags.json ? asJson({ purged }) : `Purged ${counted(purged, 'expired session')}.\n`
      }),
  },

  sessions: {
    flags: [...WHERE, 'json'],
    maxWords: 1,
    run([identity], flags, terminal) {
      if (identity === undefined) misuse('sessions takes an identity.')
      return withDatabase(flags, terminal, 'read', async ({ sessions }) =>
        (flags.json ? asJson : listing)(await sessions.list(identity)),
      )
    },
  },

  revoke: { flags: [...WHERE, 'json', 'except', 'everyone'], maxWords: 2, run: revoke },
}
