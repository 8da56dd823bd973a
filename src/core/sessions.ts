import { demand, knownKeys } from '../lib/validate.ts'
import { toSessionData } from './api/results.ts'
import type { Change, SessionInfo, Sessions } from './api/sessions.ts'
import type { Config } from './config/config.ts'
import { type EventFacts, emit } from './config/events.ts'
import { onceOwner, toAttributes, toIdentity, withRoom } from './config/values.ts'
import { forget } from './repository/cache.ts'
import { type Repository, unreadableRow } from './repository/repository.ts'
import { replaceAttributes } from './rules/attributes.ts'
import { lockOf } from './rules/lock.ts'
import { isLive, type SessionRecord } from './rules/record.ts'

const REVOKED: EventFacts = { type: 'ended', reason: 'revoked' }
const MAX_LISTED = 1000
/** For how long a slower clock, or a write that is on its way, may still extend an expired row. */
const REVIVAL_MS = 60_000

/** An id often comes from a URL, and junk there must not reach the database. */
export function isId(id: unknown): id is string {
  return typeof id === 'string' && /^[\da-f]{32}$/.test(id)
}

export function createSessions(
  repository: Repository,
  config: Pick<Config, 'lock' | 'now' | 'report' | 'onEvent'>,
): Sessions {
  const { lock, now, report } = config

  /** Gives `count`, and tells `onEvent` unless nothing happened. */
  async function tell(count: number, facts: EventFacts): Promise<number> {
    if (count > 0) await emit(config, { ...facts, count })
    return count
  }

  const describe = (record: SessionRecord): SessionInfo => ({
    ...toSessionData(record),
    userAgent: record.userAgent,
    lastActiveAt: record.activeAt,
    locked: lockOf(record, lock, now()) !== null,
  })

  async function liveWithId(id: string, at?: number): Promise<SessionRecord[]> {
    const found = isId(id) ? await repository.find([id]) : []
    return found.filter((record) => isLive(record, at ?? now()))
  }

  async function* liveOf(identity: string, at?: number): AsyncGenerator<SessionRecord> {
    for await (const { id, live, record } of repository.list(identity, at)) {
      if (record) yield record
      else if (live) report(unreadableRow(id))
    }
  }

  /** A `change` that throws spares its own row only: a right must still leave the other devices. */
  async function update(identity: string, change: Change, id?: string): Promise<number> {
    const thrown: unknown[] = []
    async function decide(record: SessionRecord): Promise<SessionRecord> {
      if (record.identity !== identity) return record
      // One that has just expired is ended for good, or it could come back with the old attributes.
      if (!isLive(record, now())) return { ...record, expiresAt: 0 }
      try {
        const attributes = toAttributes(await change(JSON.parse(record.attributes)))
        return attributes === record.attributes
          ? record
          : withRoom(replaceAttributes(record, attributes))
      } catch (error) {
        if (thrown.length === 0) thrown.push(error)
        return record
      }
    }

    let count = 0
    const lately = now() - REVIVAL_MS
    const records = id === undefined ? liveOf(identity, lately) : await liveWithId(id, lately)
    for await (const record of records) {
      const outcome = await repository.change(record, decide)
      // Another isolate may have made the same change, behind this one's cache.
      if (!outcome.written) forget([record.id])
      else if (outcome.record?.expiresAt) count++
    }
    await tell(count, { type: 'update', identity, ...(id && { id }) })
    if (thrown.length > 0) throw thrown[0]
    return count
  }

  return {
    get: async (id) => (await liveWithId(id)).map(describe)[0] ?? null,
    async list(identity) {
      const sessions: SessionInfo[] = []
      for await (const record of liveOf(toIdentity(identity))) {
        if (sessions.push(describe(record)) === MAX_LISTED) break
      }
      return sessions.reverse()
    },
    async update(identity, change, options = {}) {
      demand(
        typeof change === 'function',
        'The second argument of update',
        'a function: (attributes) => newAttributes',
      )
      knownKeys(options, 'the options of update', ['id'])
      // An id that went missing must not turn one device's new right into every device's.
      demand(
        !('id' in options) || typeof options.id === 'string',
        'id',
        'a session id, or left out',
      )
      return update(toIdentity(identity), change, options.id)
    },
    async revoke(identity, id) {
      const owner = toIdentity(identity)
      demand(
        typeof id === 'string',
        'The second argument of revoke',
        'a session id; to end them all, use revokeAll',
      )
      const count = isId(id) ? await repository.remove([id], owner) : 0
      return tell(count, { ...REVOKED, id, identity: owner })
    },
    async revokeAll(identity, options = {}) {
      knownKeys(options, 'the options of revokeAll', ['except'])
      const { except } = options
      demand(except === undefined || typeof except === 'string', 'except', 'a session id')
      const owner = toIdentity(identity)
      // First, as one that is taken meanwhile would start a session that is left standing.
      const values = repository.removeAll(await onceOwner(owner))
      await values.catch(() => {})
      const count = await repository.removeAll(owner, isId(except) ? except : undefined)
      await tell(count, { ...REVOKED, identity: owner })
      await values
      return count
    },
    revokeEveryone: async () =>
      tell(await repository.removeExpired(Number.MAX_SAFE_INTEGER), REVOKED),
    purge: async () => repository.removeExpired(now()),
  }
}
