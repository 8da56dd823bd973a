import { newTicket } from '../crypto/ticket.ts'
import { type AuthResult, signedOut } from '../results.ts'
import { attemptsLeft, isSameLock, lockOf, release, reserveAttempt } from '../session/lock.ts'
import type { Lock, SessionRecord } from '../session/record.ts'
import { supersede } from '../session/rotation.ts'
import { HakkefuinError } from '../util/errors.ts'
import { checkBeforeChange, lockTicketFor, verdict } from './check.ts'
import { type Held, stillWorks, type Visit } from './visit.ts'

/** Asks the visitor to prove who they are. Only `true` counts as proof. */
export type Verify = (identity: string) => boolean | Promise<boolean>

export async function lock(visit: Visit): Promise<AuthResult> {
  const { config } = visit
  if (!config.lock.enabled) return { result: 0, code: 400, reason: 'lock_disabled' }
  visit.needsResponse('lock')
  const result = await checkBeforeChange(visit)
  if (result.result !== 1) return result

  const held = visit.held as Held
  const ticket = await newTicket()
  const now = config.now()
  const until = now + config.lock.time
  const won = await visit.change(held, now, (record) =>
    lockOf(record, config.lock, now) || !stillWorks(held, record)
      ? record
      : { ...record, lock: { until, cookieId: ticket.id } },
  )
  if (!won) return verdict(visit, now)

  visit.owesCookies = true
  visit.lockTickets = [ticket]
  visit.jar.putTicket('lock', ticket, until, held.record.remember)
  await verdict(visit, now)
  await visit.notify('lock', held.record)
  return result
}

export async function unlock(visit: Visit, verify: Verify): Promise<AuthResult> {
  const result = await checkBeforeProof(visit, 'unlock', verify)
  if (result.result !== 2) return result

  const held = visit.held as Held
  const now = visit.config.now()
  const lock = lockOf(held.record, visit.config.lock, now)
  if (!lock || now >= lock.until) return signedOut('lock_expired')
  if (lock.cookieId && !(await lockTicketFor(visit, lock))) return signedOut('lock_cookie_missing')
  return prove(visit, held, lock, verify)
}

export async function reauthenticate(visit: Visit, verify: Verify): Promise<AuthResult> {
  const result = await checkBeforeProof(visit, 'reauthenticate', verify)
  return result.result === 1 ? prove(visit, visit.held as Held, null, verify) : result
}

function checkBeforeProof(visit: Visit, method: string, verify: Verify): Promise<AuthResult> {
  if (typeof verify !== 'function') {
    throw new HakkefuinError(
      'invalid_argument',
      `${method} needs a function that checks the proof, such as (identity) => passwordMatches(identity, password).`,
    )
  }
  visit.needsResponse(method)
  return checkBeforeChange(visit)
}

/** Spends a try, asks `verify`, and acts on its answer. `lock` is the lock to lift, if any. */
async function prove(
  visit: Visit,
  held: Held,
  lock: Lock | null,
  verify: Verify,
): Promise<AuthResult> {
  const policy = visit.config.lock
  const now = visit.config.now()
  let left = 0
  const reserved = await visit.change(held, now, (record) => {
    if (!stillWorks(held, record) || !isSameLock(lockOf(record, policy, now), lock)) return record
    const spent = reserveAttempt(record, policy)
    left = attemptsLeft(spent, policy)
    return spent
  })
  if (!reserved) return refuse(visit, attemptsLeft(held.record, policy))
  if ((await verify(held.record.identity)) === true) return accept(visit, held, lock)
  if (left > 0) return refuse(visit, left)

  await visit.records.remove([held.record.id])
  await visit.conclude(undefined)
  verdict(visit)
  return { ...signedOut('too_many_attempts'), attemptsLeft: 0 }
}

async function refuse(visit: Visit, left: number): Promise<AuthResult> {
  const result = await verdict(visit)
  if (result.result === 2) return { ...result, attemptsLeft: left }
  if (result.result !== 1) return result
  return { ...signedOut(left > 0 ? 'wrong_proof' : 'too_many_attempts'), attemptsLeft: left }
}

async function accept(visit: Visit, held: Held, lock: Lock | null): Promise<AuthResult> {
  const { config } = visit
  const now = config.now()
  let lifted = false
  const won = await visit.change(held, now, (record): SessionRecord => {
    const current = lockOf(record, config.lock, now)
    if (current && !isSameLock(current, lock)) return record
    lifted = current !== null
    const proved = release(lock ? record : { ...record, authenticatedAt: now }, now)
    // A form sent twice proves twice. Both get one cookie, so neither response voids the other.
    return stillWorks(held, record) ? supersede(proved, 'proof', config.rotation, now) : proved
  })
  if (!won) return verdict(visit, now)

  visit.owesCookies = true
  held.activeAt = now
  visit.handOver(held)
  visit.jar.discard('lock')
  const result = verdict(visit, now)
  if (lifted) await visit.notify('unlock', held.record)
  return result
}
