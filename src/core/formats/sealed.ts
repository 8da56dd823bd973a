// The cookies that hold text: one field a line, signed as `s1.text.tag` or encrypted as
// `e1.ciphertext`. No field holds a line feed, as JSON never has a raw one.
import type { Authentic, Keyring } from '../../lib/crypto/keyring.ts'
import { fromBase64Url, toBase64Url, toBinary, toBytes, toText } from '../../lib/encoding.ts'
import type { Codec } from './codec.ts'

export type Fields = readonly (string | number)[]

export interface Unsealed {
  readonly fields: readonly string[]
  readonly encrypted: boolean
  readonly outdated: boolean
}

/** The version, the tag and two dots. An encrypted value needs fewer. */
const FRAME_CHARACTERS = 47

export async function seal(
  keyring: Keyring,
  purpose: string,
  fields: Fields,
  encrypt: boolean,
): Promise<string> {
  const text = fields.join('\n')
  return encrypt
    ? `e1.${await keyring.encrypt(purpose, text)}`
    : keyring.sign(purpose, `s1.${toBase64Url(toBytes(text))}`)
}

/** The longest value that `seal` can make of these fields. */
export function sealedLength(fields: Fields): number {
  return FRAME_CHARACTERS + Math.ceil((toBytes(fields.join('\n')).length * 4) / 3)
}

/** The ASCII fields of a signed value. Nothing vouches for them. */
export function peek(value: string): string[] {
  const [version, text = ''] = value.split('.', 2)
  return (version === 's1' && toBinary(text)?.split('\n')) || []
}

async function verify(
  keyring: Keyring,
  purpose: string,
  value: string,
): Promise<Authentic | undefined> {
  const authentic = await keyring.verify(purpose, value)
  const bytes = authentic && fromBase64Url(authentic.text.slice(3))
  return bytes && { text: toText(bytes), outdated: authentic.outdated }
}

/** Opens both forms, so that turning `encryptSession` on or off loses nothing. */
export const SEALED: Codec<Unsealed> = {
  shape: /^(?:s1\.[\w-]{1,4096}\.[\w-]{43}|e1\.[\w-]{38,4096})$/,
  async open(keyring, purpose, value) {
    const encrypted = value.startsWith('e')
    const authentic = await (encrypted
      ? keyring.decrypt(purpose, value.slice(3))
      : verify(keyring, purpose, value))
    if (!authentic) return undefined
    return { fields: authentic.text.split('\n'), encrypted, outdated: authentic.outdated }
  },
}
