// A signed-out visitor's CSRF token is 16 characters of seed and 16 of tag. Tabs that open at once
// each make one and the browser keeps only the last, so the tag shows that the others are ours.
import type { Keyring } from '../../lib/crypto/keyring.ts'
import { randomToken } from '../../lib/crypto/primitives.ts'
import type { Fields } from './sealed.ts'

/** What the guest cookie holds. */
export interface GuestCookie {
  readonly token: string
  readonly writtenAt: number
  /** It comes from `csrfRegenerate`, so no other token counts. */
  readonly sole: boolean
}

const PURPOSE = 'guest-token'
const HALF = 16

/** A new token, or the one that `source` always gives and that tells nothing about it. */
export async function makeGuestToken(keyring: Keyring, source?: string): Promise<string> {
  const seed = (source ? await keyring.tag('guest-seed', source) : randomToken()).slice(0, HALF)
  return seed + (await keyring.tag(PURPOSE, seed)).slice(0, HALF)
}

export async function isGuestToken(keyring: Keyring, token: string): Promise<boolean> {
  if (token.length !== 2 * HALF) return false
  const signed = `${token.slice(0, HALF)}.${token.slice(HALF)}`
  return (await keyring.verify(PURPOSE, signed, HALF)) !== undefined
}

export function guestFields({ token, writtenAt, sole }: GuestCookie): Fields {
  return [token, writtenAt, Number(sole)]
}

export function readGuest([token = '', writtenAt, sole]: readonly string[]): GuestCookie {
  return { token, writtenAt: Number(writtenAt), sole: sole === '1' }
}
