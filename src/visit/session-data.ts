import { toJson } from '../config/values.ts'
import { sealedLength } from '../crypto/envelope.ts'
import { writeCookie } from '../http/cookies.ts'
import { HakkefuinError } from '../util/errors.ts'
import { demand } from '../util/validate.ts'
import { openSessionCookie } from './lookup.ts'
import type { Visit } from './visit.ts'

/**
 * JSON values kept in the session cookie, signed in or not. The visitor can read them unless
 * `encryptSession` is on, and can send back an earlier copy, so keep nothing here that grants a right.
 *
 * @example
 * const session = await visitor.session()
 * session.set('theme', 'dark')
 * session.flash('notice', 'Saved.')
 */
export interface CookieSession {
  get<Value = unknown>(key: string): Value | undefined
  /** Throws `cookie_too_large`, and changes nothing, if the cookie would pass 4096 bytes. */
  set(key: string, value: unknown): void
  delete(key: string): void
  /** Removes every value, and any flash not yet sent. It does not sign out. */
  clear(): void
  /** Reads what the previous request left. */
  flash<Value = unknown>(key: string): Value | undefined
  /** Leaves a value for the next request only. */
  flash(key: string, value: unknown): void
}

/** Of name, value and attributes together (RFC 6265, section 6.1). */
const MAX_COOKIE_BYTES = 4096
const LONGEST_LIFETIME = { maxAge: 99_999_999, expiresAt: 0 }

// A Map, so that "__proto__" and "constructor" are keys like any other.
function parse(json: string): Map<string, unknown> {
  return new Map(json ? Object.entries(JSON.parse(json)) : [])
}

function withValue(json: string, key: string, value: unknown): string {
  demand(typeof key === 'string', 'A session key', 'a string')
  const values = parse(json)
  if (value === undefined) values.delete(key)
  else values.set(key, JSON.parse(toJson(value, 'A session value')))
  return values.size > 0 ? JSON.stringify(Object.fromEntries(values)) : ''
}

export async function sessionData(visit: Visit): Promise<CookieSession> {
  const cookie = await openSessionCookie(visit)
  cookie.used = true
  cookie.takeFlash()
  if (cookie.arrived) visit.personal = true

  function write(field: 'data' | 'flash', json: string): void {
    if (json === cookie.draft[field]) return
    visit.needsResponse('Changing session data')
    const frame = writeCookie(visit.config.cookies.session, false, '', LONGEST_LIFETIME)
    const bytes = frame.length + sealedLength({ ...cookie.draft, [field]: json })
    if (bytes > MAX_COOKIE_BYTES && json.length >= cookie.draft[field].length) {
      throw new HakkefuinError(
        'cookie_too_large',
        `The session cookie would take ${bytes} bytes, and browsers drop one over 4096. Keep large values in your database.`,
      )
    }
    cookie.edit({ [field]: json })
  }

  const set = (key: string, value: unknown): void =>
    write('data', withValue(cookie.draft.data, key, value))
  return {
    get: <Value>(key: string) => parse(cookie.draft.data).get(key) as Value | undefined,
    set,
    delete: (key) => set(key, undefined),
    clear() {
      write('data', '')
      write('flash', '')
    },
    flash<Value>(key: string, ...value: unknown[]) {
      if (value.length === 0) return parse(cookie.takeFlash()).get(key) as Value | undefined
      write('flash', withValue(cookie.draft.flash, key, value[0]))
      return undefined
    },
  }
}
