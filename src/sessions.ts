import { type Identity, toIdentity } from './config/values.ts'
import type { Records } from './records/records.ts'
import { type SessionData, toSessionData } from './results.ts'
import { type LockPolicy, lockOf } from './session/lock.ts'
import { isLive, type SessionRecord } from './session/record.ts'
import { demand, knownKeys } from './util/validate.ts'

/** A session as a list of devices shows it. */
export interface SessionInfo extends SessionData {
  /** As sent at sign-in. It is the visitor's own text: escape it. */
  userAgent: string | null
  /** Can lag by a tenth of the shorter of `sessionTime` and `lock.after`. */
  lastActiveAt: number
  locked: boolean
}

/**
 * Sessions, with no request needed. If the store fails, each method throws `store_unavailable`.
 *
 * @example
 * await auth.sessions.revokeAll(userId, { except: check.data.id })
 */
export interface Sessions {
  /** A live session, locked or not, or `null`. It never uses the cache, and is not activity. */
  get(id: string): Promise<SessionInfo | null>
  /** An identity's live sessions, oldest first. */
  list(identity: Identity): Promise<SessionInfo[]>
  /** Ends one session if it is this identity's, and gives 1 or 0. */
  revoke(identity: Identity, id: string): Promise<number>
  /** Ends an identity's sessions, and gives how many. */
  revokeAll(identity: Identity, options?: { except?: string }): Promise<number>
  /** Ends every session, and gives how many. */
  revokeEveryone(): Promise<number>
  /** Deletes expired rows, and gives how many. They let no one in, but they take space. */
  purge(): Promise<number>
}

/** An id often comes from a URL, and junk there must not reach the database. */
export function isId(id: unknown): id is string {
  return typeof id === 'string' && /^[\da-f]{32}$/.test(id)
}

export function createSessions(records: Records, lock: LockPolicy, clock: () => number): Sessions {
  function describeLive(found: SessionRecord[]): SessionInfo[] {
    const now = clock()
    return found
      .filter((record) => isLive(record, now))
      .map((record) => ({
        ...toSessionData(record),
        userAgent: record.userAgent,
        lastActiveAt: record.activeAt,
        locked: lockOf(record, lock, now) !== null,
      }))
  }

  return {
    get: async (id) => (isId(id) && describeLive(await records.find([id]))[0]) || null,
    list: async (identity) => describeLive(await records.list(toIdentity(identity))),
    async revoke(identity, id) {
      const owner = toIdentity(identity)
      demand(
        typeof id === 'string',
        'The second argument of revoke',
        'a session id; to end them all, use revokeAll',
      )
      return isId(id) ? records.remove([id], owner) : 0
    },
    async revokeAll(identity, options = {}) {
      knownKeys(options, 'the options of revokeAll', ['except'])
      const { except } = options
      demand(except === undefined || typeof except === 'string', 'except', 'a session id')
      return records.removeAll(toIdentity(identity), isId(except) ? except : undefined)
    },
    revokeEveryone: () => records.removeExpired(Number.MAX_SAFE_INTEGER),
    purge: async () => records.removeExpired(clock()),
  }
}
