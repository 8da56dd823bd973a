import { digest, randomToken } from '../../lib/crypto/primitives.ts'
import { isInsecurePage } from '../../lib/http/origin.ts'
import { demand, optional } from '../../lib/validate.ts'
import type { SignInOptions } from '../api/options.ts'
import { type BearerSignedIn, type SignedIn, toSessionData } from '../api/results.ts'
import type { Identity } from '../api/sessions.ts'
import type { Config } from '../config/config.ts'
import { readTerms } from '../config/terms.ts'
import { toIdentity } from '../config/values.ts'
import { newKey, signBearer } from '../formats/session-key.ts'

import { type Contender, isInUse, overCap } from '../rules/cap.ts'
import { begin, type Terms } from '../rules/lifetime.ts'
import { tokensToKeep } from '../rules/pairing.ts'
import { isLive, type SessionRecord } from '../rules/record.ts'
import {
  admit,
  type Context,
  type CookieData,
  hasSession,
  liveRows,
  type Session,
  type State,
  type Step,
  UNPAIRED,
  withEnded,
  withEvent,
} from '../state/state.ts'
import { needsResponse, warn } from '../state/warnings.ts'
import { NO_COOKIE_DATA, openCookieData } from '../steps/cookie-data.ts'
import { oweKey, oweToken, replaceSession, settle } from '../steps/write.ts'

const MAX_USER_AGENT_LENGTH = 256

/** The arguments of `signIn`, checked. */
export interface Newcomer extends Terms {
  identity: string
  remember: boolean
  bearer: boolean
  authenticatedAt: number
}

export function readNewcomer(config: Config, who: Identity, options: SignInOptions): Newcomer {
  const identity = toIdentity(who)
  const terms = readTerms(options, 'signIn', ['remember', 'bearer', 'authenticatedAt'])
  const { remember = true, bearer = false, authenticatedAt = Number.MAX_SAFE_INTEGER } = options
  demand(Number.isFinite(authenticatedAt), 'authenticatedAt', 'epoch milliseconds')
  optional(remember, 'remember', 'boolean')
  optional(bearer, 'bearer', 'boolean')
  demand(!bearer || config.bearerPurpose, 'bearer', 'true in createAuth before signIn can use it')
  const { cookieTime, sessionTime } = config
  return {
    cookieTime,
    sessionTime,
    attributes: '{}',
    ...terms,
    identity,
    remember,
    bearer,
    authenticatedAt: Math.floor(authenticatedAt),
  }
}

/** Follows the lookup. If that failed, signing in is the way out, and goes ahead. */
export async function signIn(
  context: Context,
  before: State,
  { bearer, authenticatedAt, ...newcomer }: Newcomer,
): Promise<Step<SignedIn | BearerSignedIn>> {
  const { config, repository, incoming } = context
  needsResponse(context, before, 'signIn')
  const settled = await settle(before)
  const [key, owner, [opened, came]] = await Promise.all([
    newKey(),
    bearer ? '' : digest(newcomer.identity),
    bearer ? ([settled, NO_COOKIE_DATA] as const) : openCookieData(context, settled),
  ])

  const now = config.now()
  const old = !bearer && !opened.bearer && hasSession(opened) ? opened.lookup.record : undefined
  const isReturn = old?.identity === newcomer.identity && isLive(old, now)
  const record = begin(
    {
      ...newcomer,
      id: key.id,
      csrf: randomToken(),
      retiredTokens: isReturn ? tokensToKeep(old, now + newcomer.cookieTime, now) : [],
      userAgent: userAgentOf(incoming.headers),
      // Only the cap needs to hear of the first return, which costs a write.
      seen: config.maxSessions ? -1 : 0,
    },
    now,
    authenticatedAt,
  )

  // The new row goes first, so that a failure leaves the visitor with the session they had.
  await repository.insert(record)
  const replaced = await idsHeld(context, opened, bearer)
  const { evicted, expired } = await evictions(context, record, replaced)
  let told = opened
  if (await repository.remove([...replaced, ...evicted, ...expired])) {
    for (const ended of liveRows(opened, now)) {
      if (replaced.includes(ended.id)) told = withEnded(told, 'replaced', ended)
    }
    // One event, as a cap that has just been set can end any number.
    const [id, another] = evicted
    const details = {
      reason: 'evicted',
      count: evicted.length,
      id: another ? undefined : id,
    } as const
    if (id) told = withEvent(told, 'ended', record, details)
  }

  const session = { ...admit({ record, readAt: now }, key, UNPAIRED, now), shown: -1 }
  const next: State<Session> = { ...replaceSession(told, session), bearer, checked: 'active' }
  const state = withEvent(oweKey(next), 'signIn', record)
  const result: SignedIn = { result: 1, code: 200, data: toSessionData(record) }
  if (bearer) {
    const token = await signBearer(config, key)
    return [state, { ...result, token }]
  }

  if (incoming.cookies.isSecure('auth') && isInsecurePage(incoming)) warn(context, 'insecurePage')
  const withData = passOnData(state, came, owner, record.remember)
  return [await oweToken(context, { ...withData, owed: { ...state.owed, lock: null } }), result]
}

/** Cut shorter if it is mostly control characters, each of which takes six bytes of the row. */
function userAgentOf(headers: Headers): string | null {
  const text = headers.get('user-agent')?.slice(0, MAX_USER_AGENT_LENGTH) ?? null
  const fits = JSON.stringify(text).length <= 2 * MAX_USER_AGENT_LENGTH
  return fits ? text : (text as string).slice(0, MAX_USER_AGENT_LENGTH / 4)
}

/** The sessions that the request holds by cookie, or by bearer token. */
export async function idsHeld(
  { incoming }: Context,
  state: State,
  bearer: boolean,
): Promise<string[]> {
  const { lookup } = state
  return (
    state.bearer === bearer && 'found' in lookup ? lookup.found : await incoming.keys(bearer)
  ).map(({ id }) => id)
}

/** Data stays across a sign-in, unless it is another identity's. */
function passOnData(
  state: State<Session>,
  came: CookieData,
  owner: string,
  remember: boolean,
): State<Session> {
  if (came.owner && came.owner !== owner) {
    return { ...state, cookieData: { ...NO_COOKIE_DATA, owner, remember }, edits: {} }
  }
  const data = { ...came.data, resend: true }
  return { ...state, cookieData: { owner, remember, data, flash: came.flash } }
}

/** The rows that `maxSessions` ends, and expired ones, which must not slow the next sign-in. */
async function evictions(
  { config, repository }: Context,
  { identity }: SessionRecord,
  replaced: string[],
): Promise<Record<'evicted' | 'expired', string[]>> {
  if (!config.maxSessions) return { evicted: [], expired: [] }
  const sweep = repository.removeExpiredOf(identity).catch(config.report)
  const expired: string[] = []
  const contenders: Contender[] = []
  for await (const { id, live, record } of repository.list(identity)) {
    if (!live) expired.push(id)
    else if (!replaced.includes(id)) contenders.push({ id, inUse: !!record && isInUse(record) })
  }
  await sweep
  return { evicted: overCap(contenders, config.maxSessions), expired }
}
