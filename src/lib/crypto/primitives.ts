import { type Bytes, toBase64Url, toBytes, toHex } from '../encoding.ts'

export function randomBytes(count: number): Bytes {
  return crypto.getRandomValues(new Uint8Array(count))
}

/** 192 random bits, as 32 characters that need no escaping in a cookie, header, form or page. */
export function randomToken(): string {
  return toBase64Url(randomBytes(24))
}

/** The first 128 bits of SHA-256, in hex. */
export async function digest(text: string): Promise<string> {
  return toHex(new Uint8Array(await crypto.subtle.digest('SHA-256', toBytes(text)), 0, 16))
}

/** Takes the same time wherever the two differ. Only the length, which is public, ends it early. */
export function safeEqual(a: string, b: string): boolean {
  if (a.length !== b.length) return false
  let difference = 0
  for (let i = 0; i < a.length; i++) difference |= a.charCodeAt(i) ^ b.charCodeAt(i)
  return difference === 0
}
