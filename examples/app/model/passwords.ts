import { timingSafeEqual } from 'node:crypto'

export interface PasswordHash {
  salt: Uint8Array<ArrayBuffer>
  key: Uint8Array
}

const ITERATIONS = 600_000
const SALT_BYTES = 16
const KEY_BYTES = 32

function random(length: number): Uint8Array<ArrayBuffer> {
  return crypto.getRandomValues(new Uint8Array(length))
}

async function derive(password: string, salt: PasswordHash['salt']): Promise<Uint8Array> {
  // Keyboards differ in how they compose an accented letter.
  const bytes = new TextEncoder().encode(password.normalize('NFKC'))
  const material = await crypto.subtle.importKey('raw', bytes, 'PBKDF2', false, ['deriveBits'])
  const algorithm = { name: 'PBKDF2', hash: 'SHA-256', salt, iterations: ITERATIONS }
  return new Uint8Array(await crypto.subtle.deriveBits(algorithm, material, KEY_BYTES * 8))
}

export async function hashPassword(password: string): Promise<PasswordHash> {
  const salt = random(SALT_BYTES)
  return { salt, key: await derive(password, salt) }
}

/** A hash that no password matches, and that takes as long to check as a real one. */
export function decoyHash(): PasswordHash {
  return { salt: random(SALT_BYTES), key: random(KEY_BYTES) }
}

export async function matches(password: string, { salt, key }: PasswordHash): Promise<boolean> {
  return timingSafeEqual(await derive(password, salt), key)
}
