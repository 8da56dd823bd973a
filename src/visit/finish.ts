import { digest } from '../crypto/primitives.ts'
import { privateByDefault, unavailable, withCredentials } from '../http/response.ts'
import { touch, WRITES_PER_IDLE_SPAN } from '../session/lifetime.ts'
import { deadline, isLive, type SessionRecord } from '../session/record.ts'
import { isHeir, isRotationDue, prepareHandover } from '../session/rotation.ts'
import { currentToken } from './csrf.ts'
import type { SessionCookie } from './session-cookie.ts'
import { type Held, inherits, tokenOf, type Visit } from './visit.ts'

/** Puts the visit's cookies and cache rules on the response. An ordinary request awaits nothing. */
export function finish(visit: Visit, response: Response): Response | Promise<Response> {
  const now = visit.config.now()
  const busy =
    visit.upkeep ||
    visit.tokenUse ||
    visit.jar.hasChanges ||
    wantsAuthCookie(visit, now) ||
    wantsSessionCookie(visit, now)
  if (busy) return finishWithWork(visit, response)
  return visit.personal ? privateByDefault(response) : response
}

/** Waits for the writes that must not be left behind. */
export async function settle(visit: Visit): Promise<void> {
  if (!visit.upkeepDeferred) await visit.upkeep
}

/**
 * The answer to a store failure. It touches no cookie, unless an earlier write of this request
 * succeeded: without the cookies of that write, the outage would sign the visitor out.
 */
export async function finishOutage(
  visit: Visit,
  error: unknown,
  response: Response = unavailable(),
): Promise<Response> {
  visit.config.report(error)
  await settle(visit)
  return visit.owesCookies ? dress(visit, response) : response
}

async function finishWithWork(visit: Visit, response: Response): Promise<Response> {
  await settle(visit)
  if (wantsAuthCookie(visit, visit.config.now())) {
    await renewAuthCookie(visit, visit.held as Held).catch(visit.config.report)
  }
  return dress(visit, response)
}

async function dress(visit: Visit, response: Response): Promise<Response> {
  const { config, jar, tokenUse } = visit
  const now = config.now()
  if (wantsSessionCookie(visit, now))
    await putSessionCookie(visit, visit.sessionCookie as SessionCookie, now)
  if (!jar.hasChanges && !tokenUse) return visit.personal ? privateByDefault(response) : response
  const token = tokenUse === 'sent' && currentToken(visit)
  return withCredentials(
    response,
    await jar.setCookieValues(now),
    token ? [config.csrf.name, token] : undefined,
  )
}

function wantsAuthCookie({ held, config }: Visit, now: number): boolean {
  if (!held?.checked) return false
  const { record, ticket } = held
  const due =
    ticket.outdated ||
    ticket.generation !== record.generation ||
    (!record.lock && isRotationDue(record, config.rotation, now))
  return due && inherits(held, record)
}

/**
 * Automatic rotation. It happens as the response leaves and against the row as it is then, so a
 * slow handler cannot put back a cookie that was replaced or signed out while it ran.
 */
async function renewAuthCookie(visit: Visit, held: Held): Promise<void> {
  await visit.upkeep
  const { config } = visit
  const { generation, outdated } = held.ticket
  const now = config.now()
  const entitled = (record: SessionRecord): boolean =>
    isLive(record, now) && isHeir(record, generation, now)
  const decide = (record: SessionRecord): SessionRecord =>
    entitled(record) ? prepareHandover(record, generation, config.rotation, now) : record

  // A write proves that the row is as we know it. With nothing to write, only a read can.
  if (decide(held.record) === held.record) {
    const [record] = await visit.records.find([held.record.id])
    if (record) held.record = record
    else held.ended = true
  }
  if (!held.ended) await visit.change(held, now, decide)
  const differs = outdated || held.record.generation !== generation
  if (differs && !held.ended && entitled(held.record)) visit.handOver(held)
}

/** When the session cookie should expire. It counts activity whose write is still under way. */
function idleDeadline({ config }: Visit, { record, activeAt }: Held): number {
  return deadline(activeAt === undefined ? record : touch(record, config.lock, activeAt))
}

function wantsSessionCookie(visit: Visit, now: number): boolean {
  const { sessionCookie: cookie, held, config } = visit
  if (cookie?.changed) return true
  if (!cookie?.arrived) return false
  const { arrived } = cookie
  const resealing = arrived.outdated || arrived.encrypted !== config.encryptSession
  if (held) {
    const extended = held.activeAt !== undefined && arrived.expiresAt < idleDeadline(visit, held)
    const due = resealing || extended || arrived.csrf !== held.record.csrf
    return due && held.checked === true && inherits(held, held.record)
  }
  // An ended session's cookie is left alone: a slow response would overwrite a newer sign-in's.
  const age = config.sessionTime - (arrived.expiresAt - now)
  return (
    cookie.used && !arrived.owner && (resealing || age >= config.sessionTime / WRITES_PER_IDLE_SPAN)
  )
}

async function putSessionCookie(
  visit: Visit,
  { draft, arrived }: SessionCookie,
  now: number,
): Promise<void> {
  const { held, jar, config } = visit
  if (held) {
    const { identity, remember } = held.record
    const owner = draft.owner || (await digest(identity))
    jar.putEnvelope({
      ...draft,
      csrf: tokenOf(held),
      owner,
      remember,
      expiresAt: idleDeadline(visit, held),
    })
  } else if (!(draft.csrf || draft.data || draft.flash)) {
    jar.discard('session')
  } else if (arrived || !(await visit.evidence.isForeign())) {
    // Another site's POST comes without our cookies, and a new one would replace the real one.
    const mayBeSignedIn = draft.owner && !visit.lookup
    jar.putEnvelope(mayBeSignedIn ? draft : { ...draft, expiresAt: now + config.sessionTime })
  }
}
