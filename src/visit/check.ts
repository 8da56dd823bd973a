import { type Ticket, ticketCodec } from '../crypto/ticket.ts'
import {
  type AuthResult,
  type CsrfFailed,
  type Locked,
  type SignedOut,
  signedIn,
  signedOut,
  toSessionData,
} from '../results.ts'
import { touch } from '../session/lifetime.ts'
import { attemptsLeft, lockOf } from '../session/lock.ts'
import { isLive, type Lock, type SessionRecord } from '../session/record.ts'
import { confirm } from '../session/rotation.ts'
import { lookUp } from './lookup.ts'
import { type Held, stillWorks, type Visit } from './visit.ts'

/** The check behind `hasAuth`. */
export async function check(visit: Visit, active: boolean): Promise<AuthResult> {
  await lookUp(visit)
  const now = visit.config.now()
  noteUse(visit, active, now)
  return verdict(visit, now)
}

/** The same check ahead of a change, with the row as the database has it and no write pending. */
export async function checkBeforeChange(visit: Visit): Promise<AuthResult> {
  await lookUp(visit)
  await visit.upkeep
  await lookUp(visit, false)
  noteUse(visit, false, visit.config.now())
  await visit.upkeep
  return verdict(visit)
}

/** The result that the visit's state amounts to. It reads and writes no row. */
export function verdict(
  visit: Visit,
  now: number = visit.config.now(),
): AuthResult | Promise<AuthResult> {
  const refusal = refusalOf(visit, now)
  if (refusal) return announce(visit, refusal)
  visit.personal = true
  const { record } = visit.held as Held
  const lock = lockOf(record, visit.config.lock, now)
  return lock ? locked(visit, record, lock, now) : announce(visit, signedIn(record))
}

/** The lock cookie that belongs to `lock`, if the visitor has it. */
export async function lockTicketFor(visit: Visit, lock: Lock): Promise<Ticket | undefined> {
  const tickets = visit.lockTickets ?? (await visit.jar.open('lock', ticketCodec))
  return tickets.find(({ id }) => id === lock.cookieId)
}

function announce(visit: Visit, result: AuthResult): AuthResult {
  visit.host.observe?.(result)
  return result
}

function refusalOf({ refusal, held }: Visit, now: number): SignedOut | CsrfFailed | undefined {
  if (refusal) return { ...refusal }
  if (!held) return signedOut('no_session')
  if (held.ended) return signedOut('revoked')
  if (!isLive(held.record, now)) return signedOut('expired')
  return stillWorks(held, held.record) ? undefined : signedOut('replaced')
}

async function locked(
  visit: Visit,
  record: SessionRecord,
  lock: Lock,
  now: number,
): Promise<AuthResult> {
  const ticket = now < lock.until ? await lockTicketFor(visit, lock) : undefined
  if (ticket?.outdated) visit.jar.putTicket('lock', ticket, lock.until, record.remember)
  const result: Locked = {
    result: 2,
    code: 423,
    data: toSessionData(record),
    lockCookie: ticket !== undefined,
    canUnlock:
      now < lock.until &&
      (ticket !== undefined || lock.cookieId === null) &&
      attemptsLeft(record, visit.config.lock) > 0,
  }
  return announce(visit, result)
}

/** Starts the writes that a passed check calls for. Most checks call for none. */
function noteUse(visit: Visit, active: boolean, now: number): void {
  const { held, config } = visit
  if (!held || refusalOf(visit, now)) return
  const isActivity = active && held.activeAt === undefined && !lockOf(held.record, config.lock, now)
  if (held.checked && !isActivity) return
  held.checked = true
  if (isActivity) {
    held.activeAt = now
    visit.sessionCookie?.takeFlash()
  }

  const { generation } = held.ticket
  let locksNow = false
  const decide = (record: SessionRecord, withActivity = isActivity): SessionRecord => {
    const confirmed = confirm(record, generation, config.rotation, now)
    const lock = lockOf(record, config.lock, now)
    // An idle lock is written down, so that no slower clock or laxer setting can lift it.
    locksNow = lock !== record.lock
    if (locksNow) return { ...confirmed, lock }
    return withActivity && !lock ? touch(confirmed, config.lock, now) : confirmed
  }
  if (decide(held.record) === held.record) return

  const earlier = visit.upkeep
  const onlyActivity = !earlier && decide(held.record, false) === held.record
  const write = async (): Promise<void> => {
    await earlier
    if ((await visit.change(held, now, decide)) && locksNow) await visit.notify('lock', held.record)
  }
  visit.upkeep = write().catch(config.report)
  visit.upkeepDeferred = onlyActivity && visit.host.defer?.(visit.upkeep) === true
}
