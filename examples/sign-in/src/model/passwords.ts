import { timingSafeEqual } from 'hono/utils/buffer'
import { base64url } from 'jose'

// The most that Workers allow. Elsewhere use Argon2id, or at least 600,000.
const ITERATIONS = 100_000
const NO_PASSWORD = `${ITERATIONS}.none.none`

async function hashWith(password: string, iterations: number, salt: string): Promise<string> {
  const bytes = (text: string) => new TextEncoder().encode(text.normalize('NFKC'))
  const key = await crypto.subtle.importKey('raw', bytes(password), 'PBKDF2', false, ['deriveBits'])
  const pbkdf2 = { name: 'PBKDF2', hash: 'SHA-256', iterations, salt: bytes(salt) }
  const bits = new Uint8Array(await crypto.subtle.deriveBits(pbkdf2, key, 256))
  return `${iterations}.${salt}.${base64url.encode(bits)}`
}

export function hashPassword(password: string): Promise<string> {
  return hashWith(password, ITERATIONS, crypto.randomUUID())
}

/** With no hash it takes as long, so that the time does not tell who has an account. */
export async function passwordMatches(password: string, hash?: string | null): Promise<boolean> {
  const expected = hash ?? NO_PASSWORD
  const [iterations, salt = ''] = expected.split('.')
  return timingSafeEqual(await hashWith(password, Number(iterations), salt), expected)
}
