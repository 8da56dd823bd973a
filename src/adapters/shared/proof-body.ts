const MAX_BYTES = 1024 * 1024

export function isJson(contentType: string | null | undefined): boolean {
  return /json/i.test(contentType ?? '')
}

/** The posted JSON or form, unless it is too long. The rest is read, so that it can be answered. */
export async function parseBody(
  body: AsyncIterable<Uint8Array> | null,
  contentType: string | null | undefined,
): Promise<unknown> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size <= MAX_BYTES) chunks.push(chunk)
  }
  if (size > MAX_BYTES) return undefined
  const whole = new Response(new Blob(chunks as BlobPart[]), {
    headers: { 'content-type': contentType ?? '' },
  })
  return isJson(contentType) ? whole.json() : Object.fromEntries(await whole.formData())
}

export function bodyOf({ body, headers }: Request): Promise<unknown> {
  return parseBody(body, headers.get('content-type'))
}
