import { toBytes, toText } from '../encoding.ts'

const MAX_SCAN_BYTES = 1024 * 1024
/** A part that holds a token is short. Longer ones are skipped without being kept. */
const MAX_PART_LENGTH = 2048

/** How a kind of form splits into parts, and how to read a named field from one. */
export interface FormSyntax {
  /** Put before the body, so that the first part looks like the others. */
  lead: string
  delimiter: string
  /** Whether the end of the body also ends a part. */
  openEnded: boolean
  read(part: string, field: string): string | undefined
}

const URLENCODED: FormSyntax = {
  lead: '',
  delimiter: '&',
  openEnded: true,
  read(part, field) {
    // The name is compared as sent: it has no character that an encoder would escape.
    return part.startsWith(`${field}=`)
      ? (new URLSearchParams(part).get(field) as string)
      : undefined
  },
}

// RFC 7578, section 4.2. No two neighbours in the pattern match the same character, which keeps it linear.
function readMultipart(part: string, field: string): string | undefined {
  const gap = part.indexOf('\r\n\r\n')
  if (gap < 0) return undefined
  const disposition = /^content-disposition:[ \t]*form-data;[ \t]*name="?([\w.-]+)"?[ \t]*$/im
  return disposition.exec(part.slice(0, gap))?.[1] === field ? part.slice(gap + 4) : undefined
}

/** The syntax of a form body, or `undefined` for any other content type. */
export function formSyntax(contentType: string): FormSyntax | undefined {
  if (/^application\/x-www-form-urlencoded\s*(?:;|$)/i.test(contentType)) return URLENCODED
  if (!/^multipart\/form-data\s*;/i.test(contentType)) return undefined
  const [, quoted, bare] =
    /;\s*boundary=(?:"([^"]{1,70})"|([^\s;"]{1,70}))/i.exec(contentType) ?? []
  const boundary = quoted ?? bare
  if (!boundary) return undefined
  return { lead: '\r\n', delimiter: `\r\n--${boundary}`, openEnded: false, read: readMultipart }
}

/**
 * Gives a function that takes a form chunk by chunk, and gives the value of `field` once it has it.
 * No byte is searched twice and only whole parts are decoded, so tiny chunks cost little.
 */
function fieldFinder(syntax: FormSyntax, field: string): (chunk: Uint8Array) => string | undefined {
  const delimiter = toBytes(syntax.delimiter)
  const first = delimiter[0] as number
  // The current part and its delimiter. A character takes three bytes at most.
  const kept = new Uint8Array(3 * MAX_PART_LENGTH + delimiter.length)
  let length = 0
  let matched = 0
  return (chunk) => {
    for (let at = 0; at < chunk.length; at++) {
      if (length > kept.length && matched === 0) at = chunk.indexOf(first, at)
      if (at < 0) break
      const byte = chunk[at] as number
      if (length < kept.length) kept[length] = byte
      length++
      // A delimiter has its first byte nowhere else, so a broken match hides no other.
      if (byte === delimiter[matched]) matched++
      else matched = byte === first ? 1 : 0
      if (matched < delimiter.length) continue

      if (length - matched > field.length && length <= kept.length) {
        const part = toText(kept.subarray(0, length - matched))
        const value = part.length > MAX_PART_LENGTH ? undefined : syntax.read(part, field)
        if (value !== undefined) return value
      }
      length = 0
      matched = 0
    }
    return undefined
  }
}

/**
 * The first value of `field` within the first MiB of a form. It stops reading as soon as it knows,
 * and a broken body is one with no such field. `onLimit` runs if it gives up on a longer form.
 */
export async function scanForm(
  body: ReadableStream<Uint8Array>,
  syntax: FormSyntax,
  field: string,
  onLimit?: () => void,
): Promise<string | undefined> {
  const reader = body.getReader()
  const find = fieldFinder(syntax, field)
  find(toBytes(syntax.lead))
  try {
    for (let budget = MAX_SCAN_BYTES; budget >= 0; ) {
      const { done, value: chunk } = await reader.read()
      if (done) return syntax.openEnded ? find(toBytes(syntax.delimiter)) : undefined
      const value = find(chunk.length > budget ? chunk.subarray(0, budget) : chunk)
      if (value !== undefined) return value
      budget -= chunk.length
    }
  } catch {
    return undefined
  } finally {
    // Not awaited: cancelling a clone settles only once the original has been read too.
    reader.cancel().catch(() => {})
  }
  onLimit?.()
  return undefined
}
