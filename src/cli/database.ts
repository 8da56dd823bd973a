import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Sessions } from '../core/api/sessions.ts'
import { Repository } from '../core/repository/repository.ts'
import { withinTime } from '../core/repository/time-limit.ts'
import type { LockPolicy } from '../core/rules/lock.ts'
import { createSessions } from '../core/sessions.ts'
import { HakkefuinError } from '../lib/errors.ts'
import { type Connection, connect } from '../stores/connect/drivers.ts'
import { checkNames } from '../stores/connect/names.ts'
import { plainTextWarning } from '../stores/connect/plain-text.ts'
import type { Target } from '../stores/connect/target.ts'
import type { Store } from '../stores/shared/contract.ts'
import { storeFailure } from '../stores/shared/failure.ts'
import { resolveNames } from '../stores/sql/names.ts'
import { type Flags, storeOptionsOf } from './arguments.ts'
import { chooseDatabase, type Need, nameOf } from './choice.ts'
import { checkPolicies } from './policies.ts'
import { say, type Terminal } from './terminal.ts'

export interface Database {
  target: Target
  store: Store
  repository: Repository
  sessions: Sessions
}

const TIMEOUT_MS = 60_000
/** The application's `lock.after` is not in the database, so an idle lock cannot be seen here. */
const EXPLICIT_LOCKS: LockPolicy = { enabled: true, after: Infinity, time: 0, maxAttempts: 0 }

/** Gives a warning, or throws, where there may be sessions that this connection does not see. */
async function checkReach(
  { read, hasKeys }: Connection,
  { dialect }: Target,
  flags: Flags,
  need: Need,
): Promise<string | undefined> {
  if (read && dialect) {
    const { table } = resolveNames(storeOptionsOf(flags), dialect.quote, dialect.qualifier)
    return checkPolicies(read, table, need === 'delete')
  }
  if (!hasKeys || (await hasKeys())) return undefined
  return "Redis has no sessions at all under this prefix. Check --prefix and the database's number."
}

/** Only `migrate` may create: in a new, empty database, a revocation would seem to succeed. */
export async function withDatabase(
  flags: Flags,
  terminal: Terminal,
  need: Need,
  work: (database: Database) => Promise<string>,
): Promise<string> {
  const create = need === 'create'
  const { target, origin } = chooseDatabase(flags, terminal, need)
  const options = { ...storeOptionsOf(flags), autoMigrate: false }
  checkNames(target, options)
  if (target.driver === 'file' && !create && !existsSync(target.path)) {
    throw new HakkefuinError(
      'store_unavailable',
      `There is no database at ${resolve(target.path)}. Name yours with --dsn, --dir or DATABASE_URL.`,
    )
  }

  say(terminal, `using ${nameOf(target, terminal.env)} (${origin})`)
  const warn = (text?: string): void => void (text && say(terminal, `warning: ${text}`))
  warn(plainTextWarning(target, terminal.env))

  const connection = await connect(target, options)
  const { store } = connection
  const repository = new Repository(store, TIMEOUT_MS, Date.now)
  const report = (error: unknown): void => warn((error as Error).message)
  try {
    if (!create) {
      const reach = withinTime(checkReach(connection, target, flags, need), TIMEOUT_MS)
      warn(await reach.catch((error) => Promise.reject(storeFailure(error))))
    }
    return await work({
      target,
      store,
      repository,
      sessions: createSessions(repository, { lock: EXPLICIT_LOCKS, now: Date.now, report }),
    })
  } finally {
    // Not awaited: after a timeout it could wait for ever, and the outcome is already known.
    store.close().catch(() => {})
  }
}
