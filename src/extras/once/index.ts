import type { Identity } from '../../core/api/sessions.ts'
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { onceOwner, toIdentity, toJsonObject } from '../../core/config/values.ts'
import type { Internals } from '../../core/internals.ts'
import { randomToken } from '../../lib/crypto/primitives.ts'
import { type Duration, MINUTE, toMilliseconds } from '../../lib/duration.ts'
import { demand, knownKeys, positiveInteger } from '../../lib/validate.ts'
import { cipherOf } from '../shared/cipher.ts'
import { misuse, reachInto, watched } from '../shared/host.ts'
import { bind } from './binding.ts'
import { attemptsLeft, countTry, isOnOffer, markTaken, type OnceRecord } from './record.ts'
import { change, find, insert } from './rows.ts'
import { makeToken, newTicket, readToken } from './token.ts'

/** Options of `issue`. */
export interface IssueOptions {
  /** How long the value lasts. @defaultValue `'10m'` */
  time?: Duration
  /** How often `take` may run its `verify`, up to 100. @defaultValue `5` */
  attempts?: number
  /** `sessions.revokeAll(identity)` then ends the value too. */
  identity?: Identity
}

/** Values that one caller can take, once. If the store fails, each method throws `store_unavailable`. */
export interface Once {
  /** Stores a JSON object of up to 4 KiB, and gives its token, which needs no escaping. */
  issue(purpose: string, value: object, options?: IssueOptions): Promise<string>
  /**
   * Gives the value to one caller ever, and otherwise `null`. With `verify`, a try is counted before
   * it runs, only `true` takes the value, and the last wrong try ends it.
   */
  take<Value = Record<string, unknown>>(
    purpose: string,
    token: unknown,
    verify?: (value: Value) => boolean | Promise<boolean>,
  ): Promise<Value | null>
  /** Shows the value and spends nothing, so it must not be what lets someone in. */
  peek<Value = Record<string, unknown>>(
    purpose: string,
    token: unknown,
  ): Promise<{ value: Value; attemptsLeft: number } | null>
}

const MAX_ATTEMPTS = 100
const MARK_LENGTH = 8

/**
 * Single-use values, for the time between the two requests of a sign-in. One issued through a visitor
 * can be taken only by that browser, and one issued through an instance by anyone with the token.
 *
 * @example
 * const state = await once(visitor).issue('oauth', { verifier })
 * const started = await once(visitor).take('oauth', url.searchParams.get('state'))
 */
export function once(owner: Visitor | Auth): Once {
  const host = reachInto(owner, 'once(visitor) or once(auth)')
  return {
    issue: (purpose, value, options = {}) => watched(host, issue(host, purpose, value, options)),
    take: (purpose, token, verify) => watched(host, take(host, purpose, token, verify)),
    async peek(purpose, token) {
      const offer = await watched(host, findOffer(host, purpose, token))
      return offer && { value: JSON.parse(offer.json), attemptsLeft: attemptsLeft(offer.record) }
    },
  }
}

async function issue(
  host: Internals,
  purpose: string,
  value: object,
  options: IssueOptions,
): Promise<string> {
  checkPurpose(purpose)
  const json = toJsonObject(value, 'A single-use value', 4)
  knownKeys(options, 'the options of issue', ['time', 'attempts', 'identity'])
  const time = toMilliseconds(options.time, 'time', 10 * MINUTE)
  const attempts = positiveInteger(options.attempts ?? 5, 'attempts')
  demand(attempts <= MAX_ATTEMPTS, 'attempts', `${MAX_ATTEMPTS} at most`)
  // An identity that went missing must not leave a value that no revocation ends.
  const identity = 'identity' in options ? toIdentity(options.identity) : undefined

  const now = host.config.now()
  const binding = await bind(host, now, time)
  const ticket = await newTicket()
  const [token, owner, sealed] = await Promise.all([
    makeToken(host.config, purpose, ticket, binding),
    onceOwner(identity ?? ticket.id),
    cipherOf(ticket.secret, 'once').seal(json),
  ])
  const { id } = ticket
  await insert(host, { id, owner, revision: 0, expiresAt: now + time, attempts, tries: [], sealed })
  return token
}

async function take<Value>(
  host: Internals,
  purpose: string,
  token: unknown,
  verify: ((value: Value) => boolean | Promise<boolean>) | undefined,
): Promise<Value | null> {
  if (verify !== undefined && typeof verify !== 'function') {
    throw misuse('The third argument of take must be a function: (value) => boolean.')
  }
  const offer = await findOffer(host, purpose, token)
  if (!offer) return null

  const { now } = host.config
  const mark = randomToken().slice(0, MARK_LENGTH)
  let record: OnceRecord | undefined = offer.record
  if (verify) {
    record = await change(host, record, (latest) => countTry(latest, mark, now()))
    if (!record?.tries.includes(mark)) return null
    if ((await verify(JSON.parse(offer.json))) !== true) return null
  }
  record = await change(host, record, (latest) => markTaken(latest, mark, now()))
  return record?.takenBy === mark ? JSON.parse(offer.json) : null
}

async function findOffer(
  host: Internals,
  purpose: string,
  token: unknown,
): Promise<{ record: OnceRecord; json: string } | null> {
  checkPurpose(purpose)
  const ticket = await readToken(host, purpose, token)
  const record = ticket && (await find(host, ticket.id))
  if (!record || !isOnOffer(record, host.config.now())) return null
  return { record, json: await cipherOf(ticket.secret, 'once').open(record.sealed) }
}

function checkPurpose(purpose: unknown): void {
  if (typeof purpose !== 'string' || !purpose) {
    throw misuse('The first argument names the purpose, such as "oauth" or "magic-link".')
  }
}
