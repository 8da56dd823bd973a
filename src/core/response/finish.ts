import { purposeOf } from '../../lib/http/origin.ts'
import { forbidsSharing, type ResponseChanges, type ResponseHead } from '../../lib/http/response.ts'

import type { Context, State, Step } from '../state/state.ts'
import { canSetCookies } from '../state/warnings.ts'
import { hasCombinedFlash } from '../steps/combined.ts'
import { openCookieData } from '../steps/cookie-data.ts'
import { settle } from '../steps/write.ts'
import { headerChanges, signCookies } from './changes.ts'
import { type Exchange, outgoing, usesUpFlash } from './outgoing.ts'
import { isRenewalDue, renew } from './renew.ts'

/** The last step. A second call gives the same cookies, as sealing them anew would make others. */
export async function finish(
  context: Context,
  before: State,
  response: ResponseHead,
  failed: boolean,
): Promise<Step<ResponseChanges>> {
  const { config, incoming } = context
  const exchange = exchangeOf(context, response, failed)
  let state = before.saving && !before.saving.deferred ? await settle(before) : before
  const now = config.now()
  const flashUsedUp = usesUpFlash(exchange, state)

  if (!failed && canSetCookies(context, state)) {
    try {
      if (isRenewalDue(context, state, now)) state = await renew(context, state, now)
    } catch (error) {
      config.report(error)
    }
    // While secrets change, data must be sealed anew even if no page reads it.
    const mayBeOutdated = config.keyring.hasOlder && state.checked && !state.bearer
    if (mayBeOutdated || (flashUsedUp && (await hasCombinedFlash(context, state)))) {
      ;[state] = await openCookieData(context, state)
    }
  }

  const foreign =
    Boolean(state.cookieData ?? state.guest ?? state.extra) && (await incoming.isForeign())
  const decided = outgoing(config, { ...exchange, foreign }, state, now)
  const headers = await headerChanges(context, decided, response.headers)
  const cacheControl = headers['cache-control'] ?? response.headers.get('cache-control')
  const cookies =
    state.sent?.cookies ??
    [
      ...(await signCookies(context, decided.cookies, now)),
      ...decided.extra,
      ...((await context.carrier?.cookies(context, state, response.headers, headers)) ?? []),
    ].filter(({ name }) => state.changed || !setsCookie(response.headers, name))
  const shared = response.status !== 101 && !forbidsSharing(cacheControl)
  // A streamed body may still read the flash, and should be told only if that leaves it in place.
  const edits = flashUsedUp ? { ...state.edits, flashUsedUp } : state.edits
  return [
    { ...state, edits, sent: { cookies, caching: decided.caching, shared } },
    { status: response.status, cookies, headers },
  ]
}

/** Another visitor of this request has given it a value, which only an explicit change may undo. */
function setsCookie(headers: Headers, name: string): boolean {
  return headers.getSetCookie().some((line) => /^[^=]*(?==[^;])/.exec(line)?.[0] === name)
}

function exchangeOf(
  { incoming, readOnly }: Context,
  { status, headers }: ResponseHead,
  failed: boolean,
): Omit<Exchange, 'foreign'> {
  return {
    came: (role) => incoming.cookies.has(role),
    cameAny: () => incoming.cookies.hasAny(),
    purpose: () => purposeOf(incoming.headers),
    isHtml: () => /^\s*(?:text\/html|application\/xhtml)/i.test(headers.get('content-type') ?? ''),
    readOnly,
    status,
    failed,
  }
}
