import { MAX_DURATION } from '../../lib/duration.ts'
import { type CookieSpec, makeCookie } from '../../lib/http/cookies.ts'
import { type Fields, sealedLength } from './sealed.ts'

/** What the data cookie and the flash cookie hold. */
export interface DataCookie {
  /** The digest of the identity that wrote it, or empty for a signed-out visitor. */
  readonly owner: string
  readonly writtenAt: number
  /** Marks the contents of a combined cookie that this one takes the place of. */
  readonly replaces: string
  /** A JSON object, or empty for no values. */
  readonly json: string
}

/** Of name, value and attributes together (RFC 6265, section 6.1). */
export const MAX_COOKIE_BYTES = 4096
export const MARK_LENGTH = 8
const LONGEST = { owner: '0'.repeat(32), writtenAt: 1e13, replaces: '0'.repeat(MARK_LENGTH) }

export function dataFields({ owner, writtenAt, replaces, json }: DataCookie): Fields {
  return [owner, writtenAt, replaces, json]
}

export function readData(fields: readonly string[]): DataCookie {
  const [owner = '', writtenAt, replaces = '', json = ''] = fields
  return { owner, writtenAt: Number(writtenAt), replaces, json }
}

/** The most that a cookie with these values can take, whoever signs in later. */
export function cookieBytes(spec: CookieSpec, json: string): number {
  const frame = makeCookie(spec, true, '', MAX_DURATION, 0).header
  return frame.length + sealedLength(dataFields({ ...LONGEST, json }))
}

// A Map, so that "__proto__" and "constructor" are keys like any other.
export function parseValues(json: string): Map<string, unknown> {
  return new Map(json ? Object.entries(JSON.parse(json)) : [])
}

export function valuesJson(values: Map<string, unknown>): string {
  return values.size > 0 ? JSON.stringify(Object.fromEntries(values)) : ''
}

/** The values of both, or of `newer` alone if one cookie cannot hold them all. */
export function mergeValues(spec: CookieSpec, older: string, newer: string): string {
  if (!older || !newer) return older || newer
  const both = valuesJson(new Map([...parseValues(older), ...parseValues(newer)]))
  return cookieBytes(spec, both) <= MAX_COOKIE_BYTES ? both : newer
}
