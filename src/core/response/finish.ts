import { TOKEN_HEADER } from '../../lib/http/bearer.ts'
import type { ResponseChanges, ResponseHead } from '../../lib/http/response.ts'
import { signBearer } from '../formats/session-key.ts'
import type { Context, State, Step } from '../state/state.ts'
import { canSetCookies } from '../state/warnings.ts'
import { openCombinedFlash } from '../steps/cookie-data.ts'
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
  // Only a combined cookie holds a flash too, and that is never a current one.
  const mayHaveFlash = incoming.cookies.has('flash') || state.session?.pairingCookie !== 'current'
  const flashUsedUp = mayHaveFlash && usesUpFlash(exchange, state)

  if (!failed && canSetCookies(context, state)) {
    try {
      if (isRenewalDue(context, state, now)) state = await renew(context, state, now)
    } catch (error) {
      config.report(error)
    }
    if (flashUsedUp && !state.stored && state.session?.pairingCookie !== 'current') {
      state = await openCombinedFlash(context, state)
    }
  }

  const foreign = Boolean(state.stored ?? state.guest) && (await incoming.isForeign())
  const decided = outgoing(config, { ...exchange, foreign }, state, now)
  const cookies =
    state.sent ??
    (decided.cookies.length > 0 ? await signCookies(context, decided.cookies, now) : [])
  const headers = headerChanges(config, decided, response.headers)
  if (decided.bearer !== undefined) headers[TOKEN_HEADER] = await signBearer(config, decided.bearer)
  // A streamed body may still read the flash, and should be told only if that leaves it in place.
  const edits = flashUsedUp ? { ...state.edits, flashUsedUp } : state.edits
  return [
    { ...state, edits, sent: cookies },
    { status: response.status, cookies, headers },
  ]
}

/**
 * A passed check and nothing more, which is most requests. All that `outgoing` would decide for it
 * is that the response is private, and going the whole way would make the check measurably slower.
 */
export function isPlainCheck(context: Context, state: State, status: number): boolean {
  return (
    status < 400 &&
    state.checked !== undefined &&
    state.session?.pairingCookie === 'current' &&
    !(state.saving || state.changed || state.stored || state.tokenUse || state.sent) &&
    !context.incoming.cookies.has('flash') &&
    !isRenewalDue(context, state, context.config.now())
  )
}

function exchangeOf(
  { incoming, readOnly }: Context,
  { status, headers }: ResponseHead,
  failed: boolean,
): Omit<Exchange, 'foreign'> {
  return {
    came: (role) => incoming.cookies.has(role),
    cameAny: () => incoming.cookies.hasAny(),
    purpose: () => incoming.purpose(),
    isHtml: () => /^\s*(?:text\/html|application\/xhtml)/i.test(headers.get('content-type') ?? ''),
    readOnly,
    status,
    failed,
  }
}
