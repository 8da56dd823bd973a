import { envelopeCodec, type OpenedEnvelope } from '../crypto/envelope.ts'
import { type Ticket, ticketCodec } from '../crypto/ticket.ts'
import { readThrough, recall } from '../records/cache.ts'
import { csrfFailed, type SignedOutReason, signedOut } from '../results.ts'
import { lockOf } from '../session/lock.ts'
import { acceptsToken, pairsWithCookie } from '../session/pairing.ts'
import { isLive, type SessionRecord } from '../session/record.ts'
import { standing } from '../session/rotation.ts'
import { SessionCookie } from './session-cookie.ts'
import type { Visit } from './visit.ts'

/** Finds the request's session, once. A change to it must not start from a cached row. */
export function lookUp(visit: Visit, mayUseCache = true): Promise<void> {
  if (visit.fromCache && !mayUseCache) {
    visit.fromCache = false
    visit.lookup = undefined
  }
  visit.lookup ??= identify(visit, mayUseCache)
  return visit.lookup
}

/** The session cookie. It takes the lookup only where the row must say which cookie counts. */
export async function openSessionCookie(visit: Visit): Promise<SessionCookie> {
  if (visit.sessionCookie) return visit.sessionCookie
  const envelopes = await visit.jar.open('session', envelopeCodec)
  const now = visit.config.now()
  const unexpired = envelopes.filter((envelope) => now < envelope.expiresAt)
  if (envelopes.length > 1 || unexpired.length < envelopes.length) await lookUp(visit)
  visit.sessionCookie ??= new SessionCookie(unexpired[0])
  return visit.sessionCookie
}

async function identify(visit: Visit, mayUseCache: boolean): Promise<void> {
  const { config, evidence, jar } = visit
  const { guarded } = evidence
  if (guarded && (await evidence.isForeign())) {
    visit.refusal = csrfFailed('cross_origin')
    return
  }
  const tickets = await jar.open('auth', ticketCodec)
  if (tickets.length === 0) return
  // Not awaited yet: a cookie seen for the first time is verified while the row is on its way.
  const opening = jar.open('session', envelopeCodec)
  // Before the row is read: a body held back must not keep an old answer alive.
  const tokens = guarded && (await evidence.needsToken()) ? await evidence.tokens() : undefined

  if (config.cache && mayUseCache && !guarded && admitFromCache(visit, tickets, await opening)) {
    return
  }
  const ids = tickets.map(({ id }) => id)
  const found = await (config.cache
    ? readThrough(config.store, ids, config.now(), () => visit.records.find(ids))
    : visit.records.find(ids))
  const envelopes = await opening
  visit.found = found
  visit.held = undefined

  const now = config.now()
  let reason: SignedOutReason = 'revoked'
  const usable: [SessionRecord, Ticket][] = []
  for (const record of found) {
    const ticket = newestFor(record, tickets)
    const place = standing(record, ticket.generation, now)
    if (!isLive(record, now)) reason = 'expired'
    else if (place === 'void') reason = 'replaced'
    else if (place !== 'reused') usable.push([record, ticket])
    else {
      reason = 'reused'
      if (await visit.records.remove([record.id])) await visit.notify('reuse', record)
    }
  }

  const [only] = usable
  if (!only || usable.length > 1) visit.refusal = signedOut(only ? 'ambiguous' : reason)
  else if (!admit(visit, only[0], only[1], envelopes, now)) visit.refusal = csrfFailed('unpaired')
  else if (tokens && !tokens.some((token) => acceptsToken(only[0], token, now))) {
    visit.refusal = csrfFailed(tokens.length > 0 ? 'token_mismatch' : 'token_missing')
  }
}

/** A browser can hold two generations of one cookie, under different paths or domains. */
function newestFor(record: SessionRecord, tickets: Ticket[]): Ticket {
  return tickets
    .filter(({ id }) => id === record.id)
    .reduce((newest, ticket) => (ticket.generation > newest.generation ? ticket : newest))
}

/** Holds the session if the request has its other half: the CSRF token, by cookie or header. */
function admit(
  visit: Visit,
  record: SessionRecord,
  ticket: Ticket,
  envelopes: OpenedEnvelope[],
  now: number,
): boolean {
  const envelope = envelopes.find(({ csrf }) => pairsWithCookie(record, csrf))
  const csrf =
    envelope?.csrf ??
    visit.evidence.headerTokens().find((token) => acceptsToken(record, token, now))
  if (csrf === undefined) return false
  visit.held = { record, ticket, csrf, admittedAt: now }
  visit.sessionCookie ??= new SessionCookie(envelope)
  return true
}

/** The cache only ever says a plain yes. Everything else is for the database to judge. */
function admitFromCache(visit: Visit, tickets: Ticket[], envelopes: OpenedEnvelope[]): boolean {
  const { config } = visit
  const ticket = tickets[0] as Ticket
  const now = config.now()
  const record =
    tickets.length === 1 ? recall(config.store, ticket.id, config.cache, now) : undefined
  visit.fromCache =
    record?.generation === ticket.generation &&
    isLive(record, now) &&
    !lockOf(record, config.lock, now) &&
    admit(visit, record, ticket, envelopes, now)
  return visit.fromCache
}
