import type { CookieCache } from '../../core/api/options.ts'
import { UNREAD } from '../../core/rules/record.ts'
import type { Carrier, Context, State } from '../../core/state/state.ts'
import { hasSession } from '../../core/state/state.ts'
import { isOpen } from '../../core/state/verdict.ts'
import { type Duration, toMilliseconds } from '../../lib/duration.ts'
import type { Cookie } from '../../lib/http/cookies.ts'
import { isSafeMethod } from '../../lib/http/origin.ts'
import { cacheRules, changeHeaders, type HeaderChanges } from '../../lib/http/response.ts'
import { demand } from '../../lib/validate.ts'
import { cameWithCache, markOf, newMark, withoutCache } from './cookies.ts'
import { recall, remember } from './excerpt.ts'

/**
 * A `cache` that the browser carries too, so that a safe request needs no query on any isolate.
 *
 * **A hit asks no database, so give each database or tenant its own `secrets`.**
 *
 * @param time - How long a revocation, lock or update that is made elsewhere can go unseen.
 * @example
 * createAuth({ secrets, store, cache: cookieCache('30s') })
 */
export function cookieCache(time: Duration): CookieCache {
  const option = 'The argument of cookieCache'
  demand(toMilliseconds(time, option, 0), option, 'a duration, such as "30s"')
  const carrier: Carrier = { time, mark: markOf, recall, cookies }
  return carrier
}

async function cookies(
  context: Context,
  state: State,
  present: Headers,
  changes: HeaderChanges,
): Promise<Cookie[]> {
  const { incoming, config, readOnly } = context
  if (readOnly || state.bearer || !incoming.cookies.has('auth')) return []
  const now = config.now()
  const afresh = (): Cookie[] => [newMark(context, now), ...withoutCache(context)]
  // Any unsafe request may have changed the row, if only through `auth.sessions`.
  if (!isSafeMethod(incoming.method) || state.changed) return afresh()
  const mayWrite = isUncached(present, changes)
  if (!mayWrite && present.has('cache-control')) return []

  if (!isOpen(state, config, now)) {
    // The database has said no, so no cache may say yes again.
    const isKnown = hasSession(state) || state.lookup.kind === 'none'
    return isKnown && cameWithCache(context) ? afresh() : []
  }
  if (!state.checked || !mayWrite || incoming.guarded) return []
  const { record, key, pairingCookie } = state.lookup
  const keepsCredentials =
    !state.owed.auth &&
    !state.owed.pairing &&
    !key.outdated &&
    key.generation === record.generation &&
    pairingCookie === 'current'
  // A row that is being written is out of date already.
  if (!keepsCredentials || state.saving) return withoutCache(context)
  return record.revision === UNREAD ? [] : remember(context, state.lookup, now)
}

/** Whether the response leaves as one that no cache keeps, a CDN included. */
function isUncached(present: Headers, changes: HeaderChanges): boolean {
  const leaving = new Headers(present)
  changeHeaders(leaving, changes)
  const hasCdnRule = Object.values(cacheRules('never', leaving)).includes(null)
  return !hasCdnRule && /no-store/i.test(leaving.get('cache-control') ?? '')
}
