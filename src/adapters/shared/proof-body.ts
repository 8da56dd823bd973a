const MAX_BYTES = 1024 * 1024

export function isJson(contentType: string | null | undefined): boolean {
  return /json/i.test(contentType ?? '')
}

/** The whole body, unless it is too long. The rest is read, so that it can be answered. */
export async function readLimited(
  body: AsyncIterable<Uint8Array> | null,
): Promise<Blob | undefined> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size <= MAX_BYTES) chunks.push(chunk)
  }
  return size > MAX_BYTES ? undefined : new Blob(chunks as BlobPart[])
}

/** The posted JSON or form, unless it is too long. */
export async function parseBody(
  body: AsyncIterable<Uint8Array> | null,
  contentType: string | null | undefined,
): Promise<unknown> {
  const bytes = await readLimited(body)
  if (!bytes) return undefined
  const whole = new Response(bytes, { headers: { 'content-type': contentType ?? '' } })
  return isJson(contentType) ? whole.json() : Object.fromEntries(await whole.formData())
}

export function bodyOf({ body, headers }: Request): Promise<unknown> {
  return parseBody(body, headers.get('content-type'))
}
