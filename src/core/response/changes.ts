// Turns what `outgoing` decided into signed cookies and header values.

import { type Cookie, makeCookie } from '../../lib/http/cookies.ts'
import { cacheRules, type HeaderChanges } from '../../lib/http/response.ts'
import type { Config } from '../config/config.ts'
import { seal } from '../formats/sealed.ts'
import { COOKIE_KEY } from '../formats/session-key.ts'
import type { Context } from '../state/state.ts'
import type { CookieChange, Outgoing } from './outgoing.ts'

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

export function headerChanges(
  config: Config,
  { csrfToken, challenge, caching }: Outgoing,
  present: Headers,
): HeaderChanges {
  const headers = cacheRules(caching, present)
  if (csrfToken) headers[config.csrf.name] = csrfToken
  if (challenge && !present.has('www-authenticate')) headers['www-authenticate'] = challenge
  return headers
}
