import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Sessions } from '../core/api/sessions.ts'
import { Repository } from '../core/repository/repository.ts'
import type { LockPolicy } from '../core/rules/lock.ts'
import { createSessions } from '../core/sessions.ts'
import { HakkefuinError } from '../lib/errors.ts'
import { connect } from '../stores/connect/drivers.ts'
import { plainTextWarning } from '../stores/connect/plain-text.ts'
import type { Store } from '../stores/shared/contract.ts'
import { resolveNames } from '../stores/sql/names.ts'
import { type Flags, storeOptionsOf } from './arguments.ts'
import { chooseDatabase, nameOf } from './choice.ts'
import { say, type Terminal } from './terminal.ts'

export interface Database {
  store: Store
  repository: Repository
  sessions: Sessions
}

const TIMEOUT_MS = 60_000
/** The application's `lock.after` is not in the database, so an idle lock cannot be seen here. */
const EXPLICIT_LOCKS: LockPolicy = { enabled: true, after: Infinity, time: 0, maxAttempts: 0 }

/** Only `migrate` may create: in a new, empty database, a revocation would seem to succeed. */
export async function withDatabase(
  flags: Flags,
  terminal: Terminal,
  work: (database: Database) => Promise<string>,
  { create = false } = {},
): Promise<string> {
  const { target, origin } = chooseDatabase(flags, terminal)
  const options = { ...storeOptionsOf(flags), autoMigrate: false }
  resolveNames(options, target.dialect.quote)
  if (target.driver === 'file' && !create && !existsSync(target.path)) {
    throw new HakkefuinError(
      'store_unavailable',
      `There is no database at ${resolve(target.path)}. Name yours with --dsn, --dir or DATABASE_URL.`,
    )
  }

  say(terminal, `using ${nameOf(target, terminal.env)} (${origin})`)
  const warning = plainTextWarning(target, terminal.env)
  if (warning) say(terminal, `warning: ${warning}`)

  const store = await connect(target, options)
  const repository = new Repository(store, TIMEOUT_MS, Date.now)
  const report = (error: unknown): void => say(terminal, `warning: ${(error as Error).message}`)
  try {
    return await work({
      store,
      repository,
      sessions: createSessions(repository, { lock: EXPLICIT_LOCKS, now: Date.now, report }),
    })
  } finally {
    // Not awaited: after a timeout it could wait for ever, and the outcome is already known.
    store.close().catch(() => {})
  }
}
