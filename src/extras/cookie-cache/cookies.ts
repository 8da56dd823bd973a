// Two cookies beside the auth cookie. The cache holds an excerpt of the row. The mark is a random
// value that each of the browser's own changes replaces. A late response can put back an old cache,
// but not the mark that it was made for.
import { derivedCookie } from '../../core/config/cookie-specs.ts'
import type { Context } from '../../core/state/state.ts'
import { randomToken } from '../../lib/crypto/primitives.ts'
import { MINUTE } from '../../lib/duration.ts'
import { type Cookie, type CookieSpec, makeCookie } from '../../lib/http/cookies.ts'

type Role = 'cache' | 'mark'

/** A mark must outlast all that was cached before it, even by a slower clock. */
const MARK_MARGIN_MS = MINUTE

export function specOf({ config }: Context, role: Role): CookieSpec {
  const spec = derivedCookie(config.cookies.auth, role, `_${role}`)
  return { ...spec, attributes: { ...spec.attributes, httpOnly: true } }
}

export function cookieOf(
  context: Context,
  role: Role,
  value: string,
  expiresAt: number,
  now: number,
): Cookie {
  const secure = context.incoming.cookies.isSecure('auth')
  return makeCookie(specOf(context, role), secure, value, expiresAt, now)
}

export function markOf(context: Context): string {
  const { cookies, bearerToken } = context.incoming
  if (bearerToken) return ''
  const shown = [...cookies.valuesOf(specOf(context, 'mark')), ...cookies.values('lock')]
  // The isolate keeps it, so it is short and no slice of the header.
  return JSON.stringify(shown.slice(0, 4).map((value) => value.slice(-16)))
}

export function newMark(context: Context, now: number): Cookie {
  const expiresAt = now + context.config.cache + MARK_MARGIN_MS
  return cookieOf(context, 'mark', randomToken().slice(0, 16), expiresAt, now)
}

export function cameWithCache(context: Context): boolean {
  return context.incoming.cookies.valuesOf(specOf(context, 'cache')).length > 0
}

export function withoutCache(context: Context): Cookie[] {
  return cameWithCache(context) ? [cookieOf(context, 'cache', '', 0, 0)] : []
}
