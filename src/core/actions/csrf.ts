import { randomToken, safeEqual } from '../../lib/crypto/primitives.ts'
import { isSafeMethod, isSameOrigin } from '../../lib/http/origin.ts'
import { isGuestToken, makeGuestToken, readGuest } from '../formats/guest-token.ts'
import { type PairingCookie, readPairing } from '../formats/pairing-cookie.ts'
import { newestFirst } from '../request/cookies.ts'
import { isRefreshDue } from '../rules/lifetime.ts'
import { lockOf } from '../rules/lock.ts'
import { acceptsToken, replaceToken } from '../rules/pairing.ts'
import { isLive } from '../rules/record.ts'
import {
  type Context,
  type GuestToken,
  hasSession,
  rowsOf,
  type State,
  type Step,
} from '../state/state.ts'
import { isAdmitted, isEntitled, isOpen, tokenOf, verdict } from '../state/verdict.ts'
import { warn, warnIfLate } from '../state/warnings.ts'
import { combinedToken } from '../steps/combined.ts'
import { findByPairing, lookUp } from '../steps/lookup.ts'
import { oweToken, write } from '../steps/write.ts'

/** The token of a request that has no session, if there is one. A sign-out forgets it. */
async function guestOf(context: Context, state: State): Promise<GuestToken | undefined> {
  const { config, incoming } = context
  if (state.guest || state.bearer || state.owed.pairing === null) return state.guest
  const now = config.now()
  const cookies = await incoming.cookies.open('guest', readGuest)
  const cookie = newestFirst(cookies).find(({ writtenAt }) => now < writtenAt + config.sessionTime)
  const pairings = await incoming.cookies.open('pairing', readPairing)
  const pairing = pairings.find(({ expiresAt }) => now < expiresAt)
  if (pairing && !cookie?.sole && (await isOutOfReach(context, pairing, now))) {
    return { token: pairing.csrf, sole: false, resend: false }
  }
  if (cookie) {
    const resend = cookie.outdated || isRefreshDue(cookie.writtenAt, config.sessionTime, now)
    return { token: cookie.token, sole: cookie.sole, resend }
  }

  if (!pairing) return undefined
  const combined = combinedToken(pairing)
  if (combined) return combined
  // A cookie that an ended session left behind gives every tab the same token, with none to set.
  return { token: await makeGuestToken(config.keyring, pairing.csrf), sole: false, resend: false }
}

/** Whether the session lives, and its auth cookie only missed this page. A form's post may bring it. */
async function isOutOfReach(
  context: Context,
  pairing: PairingCookie,
  now: number,
): Promise<boolean> {
  if (context.incoming.cookies.has('auth')) return false
  return rowsOf(await findByPairing(context, pairing)).some((record) => isLive(record, now))
}

async function withGuest(context: Context, state: State): Promise<State> {
  if (state.lookup.kind === 'failed') throw state.lookup.error
  return hasSession(state) ? state : { ...state, guest: await guestOf(context, state) }
}

async function newGuest({ config }: Context, state: State, sole: boolean): Promise<Step<string>> {
  const token = await makeGuestToken(config.keyring)
  return [{ ...state, guest: { token, sole, resend: true }, tokenUse: 'sent' }, token]
}

export async function csrf(context: Context, before: State): Promise<Step<string>> {
  const state = await withGuest(context, before)
  // A bearer session needs no token, but a route that it shares with browsers may ask for one.
  if (state.bearer) return [state, randomToken()]
  const token = tokenOf(state)
  if (token) return [{ ...state, tokenUse: 'sent' }, token]
  warnIfLate(context, state, "A signed-out visitor's first csrf()")
  return newGuest(context, state, false)
}

export async function csrfGet(context: Context, before: State): Promise<Step<string | undefined>> {
  const state = await withGuest(context, before)
  const token = tokenOf(state)
  return [token ? { ...state, tokenUse: state.tokenUse ?? 'read' } : state, token]
}

/** The cookie cache does not carry the tokens that are in their grace. */
export function lookUpTokens(context: Context, state: State): Promise<State> {
  return lookUp(context, state, context.incoming.guarded || context.carrier !== undefined)
}

export async function csrfValidate(
  context: Context,
  state: State,
  given: unknown,
): Promise<boolean> {
  const { config, incoming } = context
  if (state.lookup.kind === 'failed') throw state.lookup.error
  if (state.bearer) return isAdmitted(state, config.now())
  if (!given && incoming.isTrusted()) return true
  for (const token of given === undefined ? await incoming.tokens.all() : [given]) {
    if (typeof token === 'string' && (await isValid(context, state, token))) return true
  }
  if (incoming.tokens.formTooLong && given === undefined) warn(context, 'formTooLong')
  return false
}

async function isValid(context: Context, state: State, token: string): Promise<boolean> {
  const { config, incoming } = context
  const session = hasSession(state) ? state.lookup : undefined
  if (session && acceptsToken(session.record, token, config.now())) return true

  // A form from another tab, from before a sign-in, or from a page that could set no cookie.
  const vouched = !isSafeMethod(incoming.method) && isSameOrigin(incoming)
  if (session && !vouched) return false
  const guest = await guestOf(context, state)
  if (guest && safeEqual(token, guest.token)) return true
  if (guest?.sole) return false
  if (vouched && (await isGuestToken(config.keyring, token))) return true

  // A form from a session that has since ended.
  const pairings = session ? [] : await incoming.cookies.open('pairing', readPairing)
  return pairings.some(({ csrf, expiresAt }) => config.now() < expiresAt && safeEqual(token, csrf))
}

export async function csrfRegenerate(
  context: Context,
  before: State,
): Promise<Step<string | undefined>> {
  const { config } = context
  const now = config.now()
  const { result } = verdict(before, config, now)
  if (before.bearer) return [before, undefined]
  if (
    result === 0 &&
    !hasSession(before) &&
    !rowsOf(before.lookup).some((record) => isLive(record, now))
  ) {
    return newGuest(context, before, true)
  }
  if (!isOpen(before, config, now)) return [before, undefined]

  // Of parallel calls one writes and all give its token, so the order of responses cannot matter.
  const old = before.lookup.record.csrf
  const [state] = await write(context, before, now, (record) =>
    record.csrf === old && isEntitled(before.lookup, record) && !lockOf(record, config.lock, now)
      ? replaceToken(record, randomToken())
      : record,
  )
  const session = state.lookup
  const { csrf } = session.record
  if (csrf === old || !isEntitled(session, session.record)) return [state, undefined]
  return [await oweToken(context, state), csrf]
}
