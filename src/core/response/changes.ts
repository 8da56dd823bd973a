// Turns what `outgoing` decided into signed cookies and header values.

import { TOKEN_HEADER } from '../../lib/http/bearer.ts'
import { type Cookie, makeCookie } from '../../lib/http/cookies.ts'
import { cacheRules, type HeaderChanges } from '../../lib/http/response.ts'
import { seal } from '../formats/sealed.ts'
import { COOKIE_KEY, signBearer } from '../formats/session-key.ts'
import type { Context } from '../state/state.ts'
import type { CookieChange, Outgoing } from './outgoing.ts'

const EXPOSED = 'access-control-expose-headers'

export async function signCookies(
  context: Context,
  changes: CookieChange[],
  now: number,
): Promise<Cookie[]> {
  if (changes.length === 0) return []
  await context.config.keyring.prepare()
  return Promise.all(changes.map((change) => signCookie(context, change, now)))
}

async function signCookie(
  { config, incoming }: Context,
  { role, content, expiresAt }: CookieChange,
  now: number,
): Promise<Cookie> {
  const spec = config.cookies[role]
  const secure = incoming.cookies.isSecure(role)
  if (!content) return makeCookie(spec, secure, '', 0, now)
  const value = await ('secret' in content
    ? COOKIE_KEY.sign(config.keyring, spec.purpose, content)
    : seal(config.keyring, spec.purpose, content, config.encryptSession))
  return makeCookie(spec, secure, value, expiresAt, now)
}

export async function headerChanges(
  { config, incoming }: Context,
  { csrfToken, challenge, caching, bearer }: Outgoing,
  present: Headers,
): Promise<HeaderChanges> {
  const headers = cacheRules(caching, present)
  if (csrfToken) headers[config.csrf.name] = csrfToken
  if (challenge && !present.has('www-authenticate')) headers['www-authenticate'] = challenge
  if (bearer === undefined) return headers
  headers[TOKEN_HEADER] = await signBearer(config, bearer)
  // A page of another origin, as in Capacitor or Tauri, can read only the headers listed there.
  if (config.csrf.trustedOrigins.includes(incoming.headers.get('origin') ?? '')) {
    headers[EXPOSED] = [present.get(EXPOSED) ?? [], TOKEN_HEADER].flat().join(', ')
  }
  return headers
}
