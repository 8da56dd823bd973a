import { randomToken, safeEqual } from '../crypto/primitives.ts'
import { lockOf } from '../session/lock.ts'
import { acceptsToken, replaceToken } from '../session/pairing.ts'
import { isLive } from '../session/record.ts'
import { checkBeforeChange } from './check.ts'
import { lookUp, openSessionCookie } from './lookup.ts'
import type { SessionCookie } from './session-cookie.ts'
import { type Held, inherits, tokenOf, type Visit } from './visit.ts'

/** The session's token, or else the one that a signed-out visitor has in the session cookie. */
export function currentToken({ held, sessionCookie }: Visit): string | undefined {
  return held ? tokenOf(held) : sessionCookie?.draft.csrf || undefined
}

/** Sends a token that was just written to the row, in the session cookie and the header. */
export function deliverToken(visit: Visit, held: Held): void {
  held.csrf = held.record.csrf
  visit.sessionCookie?.edit({ csrf: held.csrf })
  visit.tokenUse = 'sent'
  visit.owesCookies = true
}

async function prepare(visit: Visit): Promise<SessionCookie> {
  await lookUp(visit)
  return openSessionCookie(visit)
}

export async function csrf(visit: Visit): Promise<string> {
  const cookie = await prepare(visit)
  cookie.used = true
  visit.tokenUse = 'sent'
  return currentToken(visit) ?? issueSignedOutToken(visit, cookie)
}

export async function csrfGet(visit: Visit): Promise<string | undefined> {
  await prepare(visit)
  const token = currentToken(visit)
  if (token) visit.tokenUse ??= 'read'
  return token
}

export async function csrfValidate(visit: Visit, given: unknown): Promise<boolean> {
  await prepare(visit)
  if (await visit.evidence.isForeign()) return false
  const shown = given === undefined ? await visit.evidence.tokens() : [given]
  const { held } = visit
  const expected = currentToken(visit)
  const now = visit.config.now()
  return shown.some((token) => {
    if (typeof token !== 'string' || !expected) return false
    return held ? acceptsToken(held.record, token, now) : safeEqual(token, expected)
  })
}

export async function csrfRegenerate(visit: Visit): Promise<string | undefined> {
  const { config } = visit
  visit.needsResponse('csrfRegenerate')
  const { result } = await checkBeforeChange(visit)
  const now = config.now()
  if (result === 0 && !visit.held && !visit.found.some((record) => isLive(record, now))) {
    return issueSignedOutToken(visit, await openSessionCookie(visit))
  }
  if (result !== 1) return undefined

  // Of parallel calls one writes and all give its token, so the order of responses cannot matter.
  const held = visit.held as Held
  const old = held.record.csrf
  await visit.change(held, now, (record) =>
    record.csrf === old && inherits(held, record) && !lockOf(record, config.lock, now)
      ? replaceToken(record, randomToken())
      : record,
  )
  if (held.record.csrf === old || !inherits(held, held.record)) return undefined
  deliverToken(visit, held)
  return held.csrf
}

function issueSignedOutToken(visit: Visit, cookie: SessionCookie): string {
  visit.needsResponse('Making a CSRF token')
  cookie.edit({ csrf: randomToken() })
  visit.tokenUse = 'sent'
  return cookie.draft.csrf
}
