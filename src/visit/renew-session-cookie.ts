import { digest } from '../crypto/primitives.ts'
import { touch, WRITES_PER_IDLE_SPAN } from '../session/lifetime.ts'
import { pairsWithCookie } from '../session/pairing.ts'
import { deadline } from '../session/record.ts'
import type { SessionCookie } from './session-cookie.ts'
import { type Held, inherits, tokenOf, type Visit } from './visit.ts'

/** A handler that takes longer may have been overtaken by a sign-in or a new token. */
const SLOW_HANDLER_MS = 1000

/** When the session cookie should expire. It counts activity whose write is still under way. */
function idleDeadline({ config }: Visit, { record, activeAt }: Held): number {
  return deadline(activeAt === undefined ? record : touch(record, config.lock, activeAt))
}

export function wantsSessionCookie(visit: Visit, now: number): boolean {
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
  const due = resealing || age >= config.sessionTime / WRITES_PER_IDLE_SPAN
  return due && cookie.used && !arrived.owner
}

export async function renewSessionCookie(visit: Visit): Promise<void> {
  const now = visit.config.now()
  if (!wantsSessionCookie(visit, now)) return
  const cookie = visit.sessionCookie as SessionCookie
  await (visit.held ? putPaired(visit, visit.held, cookie, now) : putUnpaired(visit, cookie, now))
}

/** Sends nothing that no longer pairs, as it would replace a cookie that does. */
async function putPaired(
  visit: Visit,
  held: Held,
  { draft, changed }: SessionCookie,
  now: number,
): Promise<void> {
  if (now - held.admittedAt > SLOW_HANDLER_MS && !visit.owesCookies) {
    try {
      await visit.reread(held)
    } catch (error) {
      visit.config.report(error)
      // The next request can extend the cookie. It cannot write the application's data.
      if (!changed) return
    }
  }
  const { record } = held
  const csrf = tokenOf(held)
  if (held.ended || !pairsWithCookie(record, csrf) || !wantsSessionCookie(visit, now)) return
  const owner = draft.owner || (await digest(record.identity))
  const expiresAt = idleDeadline(visit, held)
  visit.jar.putEnvelope({ ...draft, csrf, owner, expiresAt, remember: record.remember })
}

/** The browser may be signed in all the same, so this must not cost it the cookie that pairs. */
async function putUnpaired(
  visit: Visit,
  { draft, arrived }: SessionCookie,
  now: number,
): Promise<void> {
  const { jar, evidence } = visit
  if (!(draft.csrf || draft.data || draft.flash)) return jar.discard('session')
  // Another site's POST comes without our cookies.
  if (!arrived && !evidence.safe && (await evidence.isForeign())) return
  // The token was replaced while this request was on its way.
  if (draft.owner && visit.refusal?.reason === 'unpaired') return
  const extended = Math.max(draft.expiresAt, now + visit.config.sessionTime)
  jar.putEnvelope(draft.owner && !visit.lookup ? draft : { ...draft, expiresAt: extended })
}
