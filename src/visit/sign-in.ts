import { RENAMED } from '../config/config.ts'
import { toMilliseconds } from '../config/duration.ts'
import type { SignInOptions, UpdateOptions } from '../config/options.ts'
import { type Identity, toAttributes, toIdentity } from '../config/values.ts'
import { digest, randomToken } from '../crypto/primitives.ts'
import { newTicket, ticketCodec } from '../crypto/ticket.ts'
import {
  type AuthResult,
  type CsrfFailed,
  csrfFailed,
  type SignedIn,
  type SignOutResult,
  signedIn,
} from '../results.ts'
import { begin, restart, type Terms } from '../session/lifetime.ts'
import { lockOf } from '../session/lock.ts'
import { retireToken } from '../session/pairing.ts'
import { isLive, type SessionRecord } from '../session/record.ts'
import { supersede } from '../session/rotation.ts'
import { knownKeys, optional } from '../util/validate.ts'
import { checkBeforeChange, verdict } from './check.ts'
import { deliverToken } from './csrf.ts'
import { openSessionCookie } from './lookup.ts'
import { SessionCookie } from './session-cookie.ts'
import { type Held, inherits, type Visit } from './visit.ts'

const TERMS = ['cookieTime', 'sessionTime', 'attributes']
const MAX_USER_AGENT_LENGTH = 256

function resolveTerms(options: UpdateOptions, usual: Terms): Terms {
  return {
    cookieTime: toMilliseconds(options.cookieTime, 'cookieTime', usual.cookieTime),
    sessionTime: toMilliseconds(options.sessionTime, 'sessionTime', usual.sessionTime),
    attributes: toAttributes(options.attributes, usual.attributes),
  }
}

export async function signIn(
  visit: Visit,
  who: Identity,
  options: SignInOptions,
): Promise<SignedIn | CsrfFailed> {
  const { config, records, jar } = visit
  const identity = toIdentity(who)
  knownKeys(options, 'the options of signIn', [...TERMS, 'remember'], RENAMED)
  optional(options.remember, 'remember', 'boolean')
  const terms = resolveTerms(options, { ...config, attributes: '{}' })
  visit.needsResponse('signIn')
  if (await visit.evidence.isForeign()) return csrfFailed('cross_origin')

  const [ticket, owner, cookie, earlier] = await Promise.all([
    newTicket(),
    digest(identity),
    openSessionCookie(visit),
    jar.open('auth', ticketCodec),
  ])
  const userAgent = visit.request.headers.get('user-agent')?.slice(0, MAX_USER_AGENT_LENGTH) ?? null
  const now = config.now()
  const record = begin(
    {
      ...terms,
      id: ticket.id,
      identity,
      csrf: randomToken(),
      remember: options.remember ?? true,
      userAgent,
    },
    now,
  )

  // The new row goes first, so that a failure leaves the visitor with the session they had.
  await records.insert(record)
  const replaced = new Set([...earlier, ...visit.found].map(({ id }) => id))
  const ending = [...replaced, ...(await overCap(visit, record, replaced))]
  if (ending.length > 0) await records.remove(ending)

  const held: Held = { record, ticket, csrf: record.csrf, admittedAt: now }
  await visit.conclude(held)
  if (cookie.draft.owner && cookie.draft.owner !== owner) cookie.reset()
  cookie.takeFlash()
  cookie.edit({ owner })
  visit.handOver(held)
  deliverToken(visit, held)
  jar.discard('lock')
  verdict(visit, now)
  await visit.notify('signIn', record)
  return signedIn(record)
}

/** Parallel sign-ins all see one order of insertion, so they agree on which sessions stay. */
async function overCap(
  visit: Visit,
  { identity, createdAt }: SessionRecord,
  replaced: Set<string>,
): Promise<string[]> {
  const { maxSessions } = visit.config
  if (!maxSessions) return []
  const all = await visit.records.list(identity)
  const live = all.filter((record) => isLive(record, createdAt) && !replaced.has(record.id))
  return live.slice(0, -maxSessions).map(({ id }) => id)
}

export async function authUpdate(visit: Visit, options: UpdateOptions): Promise<AuthResult> {
  const { config } = visit
  knownKeys(options, 'the options of authUpdate', TERMS, RENAMED)
  // Misuse is told whether or not there is a session.
  resolveTerms(options, { ...config, attributes: '' })
  visit.needsResponse('authUpdate')
  const result = await checkBeforeChange(visit)
  if (result.result !== 1) return result

  const held = visit.held as Held
  const now = config.now()
  const won = await visit.change(held, now, (record) => {
    if (!inherits(held, record) || lockOf(record, config.lock, now)) return record
    const renewed = restart(record, resolveTerms(options, record), now)
    return supersede(
      retireToken(renewed, randomToken(), config.rotation, now),
      'update',
      config.rotation,
      now,
    )
  })
  if (won) {
    visit.handOver(held)
    deliverToken(visit, held)
  }
  return verdict(visit, now)
}

export async function signOut(visit: Visit): Promise<SignOutResult> {
  const result = await checkBeforeChange(visit)
  if (result.result === 3) return result

  // Unusable rows go too: one that has expired here may be live by another instance's clock.
  const { found, held } = visit
  const removed = found.length > 0 && (await visit.records.remove(found.map(({ id }) => id))) > 0
  await visit.conclude(undefined)
  visit.sessionCookie ??= new SessionCookie()
  visit.sessionCookie.reset()
  for (const role of ['auth', 'session', 'lock'] as const) visit.jar.expire(role)
  const now = visit.config.now()
  verdict(visit, now)
  for (const record of held ? [held.record] : found) {
    if (removed && isLive(record, now)) await visit.notify('signOut', record)
  }
  return { result: 1, code: 200 }
}
