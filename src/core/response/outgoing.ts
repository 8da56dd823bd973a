import { MAX_DURATION } from '../../lib/duration.ts'
import type { Cookie } from '../../lib/http/cookies.ts'
import type { Caching } from '../../lib/http/response.ts'
import type { Config } from '../config/config.ts'
import type { CookieRole } from '../config/cookie-specs.ts'
import { dataFields, mergeValues } from '../formats/data-cookie.ts'
import { guestFields } from '../formats/guest-token.ts'
import { pairingFields } from '../formats/pairing-cookie.ts'
import type { Fields } from '../formats/sealed.ts'
import type { SessionKey } from '../formats/session-key.ts'
import { hasSession, type State } from '../state/state.ts'
import { isAdmitted, tokenOf } from '../state/verdict.ts'

/** What matters here of the request and of the application's answer. */
export interface Exchange {
  came(role: CookieRole): boolean
  /** Any of our cookies came. */
  cameAny(): boolean
  purpose(): 'page' | 'background' | 'unknown'
  isHtml(): boolean
  /** Another origin made a request that only our pages may make. */
  foreign: boolean
  readOnly: boolean
  status: number
  /** The handler threw, or the store failed. */
  failed: boolean
}

/** A cookie to set, not yet signed. One with no `content` is taken away. */
export interface CookieChange {
  role: CookieRole
  content?: SessionKey | Fields
  /** Without it, the cookie goes when the browser closes. */
  expiresAt?: number
}

/** All that the library adds to a response. */
export interface Outgoing {
  cookies: CookieChange[]
  extra: readonly Cookie[]
  /** `null` after a sign-out. */
  bearer: SessionKey | null | undefined
  csrfToken: string | undefined
  challenge: string | undefined
  caching: Caching
}

/** Decides what leaves. It is pure: nothing is read, written or signed here. */
export function outgoing(config: Config, exchange: Exchange, state: State, now: number): Outgoing {
  // An error page changes nothing, unless the row has changed and the visitor must keep up with it.
  const silent = exchange.readOnly || (exchange.failed && !state.changed)
  // Another site's POST comes without our cookies, and must not replace those that the browser has.
  const blind = exchange.foreign && !exchange.cameAny()
  const cookies =
    silent || blind
      ? []
      : [
          ...credentialCookies(state),
          ...dataCookies(config, exchange, state, now),
          ...guestCookies(config, state, now),
        ].filter(
          (change) => change.content || exchange.came(change.role) || isSignOut(state, change),
        )

  const bearer = silent ? undefined : state.owed.bearer
  const csrfToken = !silent && state.tokenUse === 'sent' ? tokenOf(state) : undefined
  const secret =
    (state.sent ? state.sent.caching === 'never' : cookies.length > 0) ||
    bearer !== undefined ||
    state.tokenUse ||
    state.extra
  // A streamed page may make its first check after the headers have left.
  const personal =
    state.checked || ((state.dataUsed || exchange.isHtml()) && (state.bearer || exchange.cameAny()))
  const caching = secret ? 'never' : personal ? 'private' : 'any'
  const extra = (!silent && !blind && state.extra) || []
  return {
    cookies,
    extra,
    bearer,
    csrfToken,
    challenge: challenge(config, exchange, state, now),
    caching,
  }
}

/** A sign-out also takes away cookies that did not come, as they may have another path. */
function isSignOut({ owed }: State, { role }: CookieChange): boolean {
  return owed.auth === null && role in owed
}

function credentialCookies({ owed, cookieData }: State): CookieChange[] {
  const changes: CookieChange[] = []
  for (const role of ['auth', 'lock'] as const) {
    const grant = owed[role]
    if (grant === undefined) continue
    const expiresAt = grant?.remember ? grant.expiresAt : undefined
    changes.push({ role, content: grant?.key, expiresAt })
  }
  const record = owed.pairing
  if (record === null) changes.push({ role: 'pairing' })
  if (record) {
    const content = pairingFields(record, cookieData?.owner ?? '')
    changes.push({
      role: 'pairing',
      content,
      expiresAt: record.remember ? record.expiresAt : undefined,
    })
  }
  return changes
}

/** Whether the flash that came is gone after this response. */
export function usesUpFlash(exchange: Omit<Exchange, 'foreign'>, state: State): boolean {
  if (state.edits.flashUsedUp) return true
  if (state.bearer) return false
  const { status } = exchange
  const shown = status === 304 || status < 300 || (status >= 400 && status < 500)
  const purpose = exchange.purpose()
  if (purpose !== 'unknown') return purpose === 'page' && shown
  if (state.dataUsed || state.checked === 'active') return true
  return shown && !state.checked && exchange.isHtml()
}

function dataCookies(
  config: Config,
  exchange: Exchange,
  state: State,
  now: number,
): CookieChange[] {
  const { cookieData, edits, owed } = state
  if (!cookieData)
    return exchange.came('flash') && usesUpFlash(exchange, state) ? [{ role: 'flash' }] : []

  const { owner, remember } = cookieData
  const usedUp = usesUpFlash(exchange, state)
  const json = {
    data: edits.data ?? cookieData.data.json,
    flash: mergeValues(
      config.cookies.flash,
      usedUp ? '' : cookieData.flash.json,
      edits.flash ?? '',
    ),
  }
  return (['data', 'flash'] as const).flatMap((role): CookieChange[] => {
    const came = cookieData[role]
    // What a combined cookie holds must move before that is overwritten, and be hidden until then.
    const moves = came.replaces !== '' && owed.pairing !== undefined
    const replaces = moves ? '' : came.replaces
    if (json[role] === came.json && !came.resend && !moves) return []
    if (!json[role] && !replaces && !came.hidesAnother) return [{ role }]
    // An identity's data is never sent just to extend it, so the backend alone makes it lapse.
    const lifetime = owner && role === 'data' ? MAX_DURATION : config.sessionTime
    const content = dataFields({ owner, writtenAt: now, replaces, json: json[role] })
    return [{ role, content, expiresAt: remember ? now + lifetime : undefined }]
  })
}

function guestCookies(config: Config, state: State, now: number): CookieChange[] {
  const { guest, tokenUse, owed } = state
  if (!guest) return owed.pairing === null ? [{ role: 'guest' }] : []
  if (hasSession(state) || !guest.resend || tokenUse !== 'sent') return []
  const content = guestFields({ ...guest, writtenAt: now })
  return [{ role: 'guest', content, expiresAt: now + config.sessionTime }]
}

/** RFC 6750, section 3. A token that only lacks a fresh proof is not invalid. */
function challenge(
  config: Config,
  exchange: Exchange,
  state: State,
  now: number,
): string | undefined {
  if (!config.bearerPurpose || exchange.status !== 401) return undefined
  const invalid = state.bearer && 'found' in state.lookup && !isAdmitted(state, now)
  return invalid ? 'Bearer error="invalid_token"' : 'Bearer'
}
