import { fromBase64Url, toBase64Url, toBytes, toText } from '../util/encoding.ts'
import type { Codec } from './codec.ts'
import type { Authentic, Keyring } from './keyring.ts'

/** What the session cookie holds. An empty string stands for "none". */
export interface Envelope {
  readonly csrf: string
  /** A digest of the identity that last signed in, so that its data never passes to another. */
  readonly owner: string
  readonly expiresAt: number
  readonly remember: boolean
  /** JSON, left unparsed until the application asks for it. */
  readonly data: string
  readonly flash: string
}

export interface OpenedEnvelope extends Envelope {
  readonly encrypted: boolean
  readonly outdated: boolean
}

/** The plaintext: one field a line. JSON never holds a raw line feed. */
function envelopeText({ csrf, owner, expiresAt, remember, data, flash }: Envelope): string {
  return [csrf, owner, expiresAt, Number(remember), data, flash].join('\n')
}

/** Gives `s1.plaintext.tag`, or `e1.ciphertext`. */
export async function sealEnvelope(
  keyring: Keyring,
  purpose: string,
  envelope: Envelope,
  encrypt: boolean,
): Promise<string> {
  const text = envelopeText(envelope)
  return encrypt
    ? `e1.${await keyring.encrypt(purpose, text)}`
    : keyring.sign(purpose, `s1.${toBase64Url(toBytes(text))}`)
}

// Version, tag and separators, and the longest that the fields before `data` can be.
const FRAME_CHARACTERS = 47
const HEADER_BYTES = 86

/** The longest value that these contents can make, whoever signs in later. */
export function sealedLength({ data, flash }: Envelope): number {
  return FRAME_CHARACTERS + Math.ceil(((HEADER_BYTES + toBytes(data + flash).length) * 4) / 3)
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

/** Opens both forms, so that turning `encryptSession` on or off signs nobody out. */
export const envelopeCodec: Codec<OpenedEnvelope> = {
  shape: /^(?:s1\.[\w-]{1,4096}\.[\w-]{43}|e1\.[\w-]{38,4096})$/,
  async open(keyring, purpose, value) {
    const encrypted = value.startsWith('e')
    const authentic = await (encrypted
      ? keyring.decrypt(purpose, value.slice(3))
      : verify(keyring, purpose, value))
    if (!authentic) return undefined
    const [csrf = '', owner = '', expiresAt, remember, data = '', flash = ''] =
      authentic.text.split('\n')
    return {
      csrf,
      owner,
      expiresAt: Number(expiresAt),
      remember: remember === '1',
      data,
      flash,
      encrypted,
      outdated: authentic.outdated,
    }
  },
}
