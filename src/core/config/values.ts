import { toBytes } from '../../lib/encoding.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { demand } from '../../lib/validate.ts'

const MAX_IDENTITY_BYTES = 255
const MAX_ATTRIBUTE_BYTES = 4096
/** What some database or driver would not give back as it came. */
const UNSTORABLE = /^\uFEFF|[\0\p{Cs}]/u

export function toIdentity(value: unknown): string {
  const text = Number.isSafeInteger(value) ? String(value) : value
  let fault: string
  if (typeof text !== 'string') fault = `of type ${text === null ? 'null' : typeof text}`
  else if (!text) fault = 'empty'
  else if (UNSTORABLE.test(text)) fault = 'text with NUL, a lone surrogate or a leading BOM'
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

/** The attributes as JSON. */
export function toAttributes(value: unknown): string {
  const json = toJson(value, 'attributes')
  demand(json.startsWith('{'), 'attributes', 'an object')
  demand(
    toBytes(json).length <= MAX_ATTRIBUTE_BYTES,
    'attributes',
    'at most 4 KiB of JSON; keep the rest in your own table',
  )
  return json
}
