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
 * The first value of `field` within the first MiB of a form. It stops reading as soon as it knows,
 * and a broken body is one with no such field.
 */
export async function scanForm(
  body: ReadableStream<Uint8Array>,
  syntax: FormSyntax,
  field: string,
): Promise<string | undefined> {
  const reader = body.getReader()
  const decoder = new TextDecoder()
  let pending = syntax.lead
  let overlong = false
  try {
    for (let budget = MAX_SCAN_BYTES; budget >= 0; ) {
      const { done, value: chunk } = await reader.read()
      if (!done) {
        pending += decoder.decode(chunk.subarray(0, budget), { stream: true })
        budget -= chunk.length
      } else if (syntax.openEnded) pending += syntax.delimiter

      const parts = pending.split(syntax.delimiter)
      pending = parts.pop() as string
      for (const part of parts) {
        const value =
          overlong || part.length > MAX_PART_LENGTH ? undefined : syntax.read(part, field)
        if (value !== undefined) return value
        overlong = false
      }
      if (done) break
      if (pending.length > MAX_PART_LENGTH + syntax.delimiter.length) {
        pending = pending.slice(-syntax.delimiter.length)
        overlong = true
      }
    }
    return undefined
  } catch {
    return undefined
  } finally {
    // Not awaited: cancelling a clone settles only once the original has been read too.
    reader.cancel().catch(() => {})
  }
}
