import { digest } from '../../lib/crypto/primitives.ts'
import { toBytes } from '../../lib/encoding.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { demand } from '../../lib/validate.ts'
import { type SessionRecord, toRow } from '../rules/record.ts'

const MAX_IDENTITY_BYTES = 255
/** A row's 16 KiB, less what automatic rotation, a lock and a turn at the vault can add. */
const ROOM_BYTES = 15_100
/** What some database or driver would not give back as it came. */
const UNSTORABLE = /^\uFEFF|[\0\p{Cs}]/u

export function toIdentity(value: unknown): string {
  const text = Number.isSafeInteger(value) ? String(value) : value
  let fault: string
  if (typeof text !== 'string') fault = `of type ${text === null ? 'null' : typeof text}`
  else if (!text) fault = 'empty'
  else if (UNSTORABLE.test(text)) fault = 'text with NUL, a lone surrogate or a leading BOM'
  else if (/^hakkefuin:[\da-f]{32}$/.test(text)) fault = 'reserved'
  else if (toBytes(text).length > MAX_IDENTITY_BYTES) fault = 'too long'
  else return text
  throw new HakkefuinError(
    'invalid_identity',
    `The identity is ${fault}. Pass the user's id: a string of 1 to 255 UTF-8 bytes, or a safe integer.`,
  )
}

export function toJson(value: unknown, what: string): string {
  let json: string | undefined
  try {
    // These would be written as {}, and their contents lost without a word.
    json = JSON.stringify(value, (_, part) =>
      part instanceof Map || part instanceof Set || part instanceof Promise ? 0n : part,
    )
  } catch {
    json = undefined
  }
  if (json !== undefined) return json
  throw new HakkefuinError(
    'invalid_argument',
    `${what} must be JSON: no cycle, BigInt, Map, Set, function or promise.`,
  )
}

export function toJsonObject(value: unknown, what: string, kibibytes: number): string {
  const json = toJson(value, what)
  demand(json.startsWith('{'), what, 'an object')
  demand(
    toBytes(json).length <= kibibytes * 1024,
    what,
    `at most ${kibibytes} KiB of JSON; keep the rest in your own table`,
  )
  return json
}

export function toAttributes(value: unknown): string {
  return toJsonObject(value, 'attributes', 4)
}

/** Gives `record`, unless it could outgrow the 16 KiB that a store must hold. */
export function withRoom(record: SessionRecord): SessionRecord {
  const excess = record.vault
    ? toBytes(toRow({ ...record, retiredCookies: [] }).state).length - ROOM_BYTES
    : 0
  demand(excess <= 0, 'The attributes and the vault together', `${excess} bytes smaller`)
  return record
}

/** Whose rows an identity's single-use values are. No session is listed or capped with them. */
export async function onceOwner(identity: string): Promise<string> {
  return `hakkefuin:${await digest(identity)}`
}
