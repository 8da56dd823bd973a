import { BoundedMap } from '../bounded-map.ts'
import { type Bytes, fromBase64Url, toBase64Url, toBytes, toText } from '../encoding.ts'
import { randomBytes, safeEqual } from './primitives.ts'

const HMAC = { name: 'HMAC', hash: 'SHA-256' }
const IV_BYTES = 12

/**
 * One secret and the keys made from it. It keeps settled keys, never a promise: on Workers, a
 * promise begun by a request that was aborted hangs every later request that awaits it.
 */
class Key {
  readonly #secret: string
  #hmac: CryptoKey | undefined
  #aes: CryptoKey | undefined

  constructor(secret: string) {
    this.#secret = secret
  }

  async hmac(): Promise<CryptoKey> {
    this.#hmac ??= await crypto.subtle.importKey('raw', toBytes(this.#secret), HMAC, false, [
      'sign',
    ])
    return this.#hmac
  }

  async mac(purpose: string, message: string): Promise<Bytes> {
    const input = toBytes(`hakkefuin\n${purpose}\n${message}`)
    return new Uint8Array(await crypto.subtle.sign('HMAC', await this.hmac(), input))
  }

  async aes(): Promise<CryptoKey> {
    this.#aes ??= await crypto.subtle.importKey(
      'raw',
      await this.mac('key', 'aes'),
      'AES-GCM',
      false,
      ['encrypt', 'decrypt'],
    )
    return this.#aes
  }
}

/** Text that proved authentic. It is `outdated` when a secret other than the first vouched for it. */
export interface Authentic {
  text: string
  outdated: boolean
}

/** The first secret signs and encrypts, and all of them open. Everything is bound to a purpose. */
export class Keyring {
  readonly #keys: readonly [Key, ...Key[]]

  readonly #name: string

  constructor(secrets: readonly string[]) {
    this.#name = JSON.stringify(secrets)
    this.#keys = secrets.map((secret) => new Key(secret)) as [Key, ...Key[]]
  }

  /** Whether `other` has the same secrets. It may come from another copy of the package. */
  equals(other: Keyring | string): boolean {
    return typeof other === 'string' ? other === this.#name : other.equals(this.#name)
  }

  /** Whether the secrets are being changed, so that what opens may be `outdated`. */
  get hasOlder(): boolean {
    return this.#keys.length > 1
  }

  /** Imports the signing key, so that calls which then start together do not each import it. */
  async prepare(): Promise<void> {
    await this.#keys[0].hmac()
  }

  async tag(purpose: string, text: string): Promise<string> {
    return toBase64Url(await this.#keys[0].mac(purpose, text))
  }

  /** Gives `text.tag`. */
  async sign(purpose: string, text: string): Promise<string> {
    return `${text}.${await this.tag(purpose, text)}`
  }

  /** Opens `text.tag`. The tag must be whole, unless `tagLength` says how much of it is kept. */
  async verify(
    purpose: string,
    signed: string,
    tagLength?: number,
  ): Promise<Authentic | undefined> {
    const dot = signed.lastIndexOf('.')
    const text = signed.slice(0, dot)
    const tag = signed.slice(dot + 1)
    for (const key of this.#keys) {
      if (safeEqual(tag, toBase64Url(await key.mac(purpose, text)).slice(0, tagLength))) {
        return { text, outdated: key !== this.#keys[0] }
      }
    }
    return undefined
  }

  /** Gives the IV and the AES-256-GCM ciphertext, in base64url. */
  async encrypt(purpose: string, text: string): Promise<string> {
    const iv = randomBytes(IV_BYTES)
    const key = await this.#keys[0].aes()
    const ciphertext = await crypto.subtle.encrypt(gcm(purpose, iv), key, toBytes(text))
    return toBase64Url(Uint8Array.of(...iv, ...new Uint8Array(ciphertext)))
  }

  async decrypt(purpose: string, sealed: string): Promise<Authentic | undefined> {
    const bytes = fromBase64Url(sealed)
    if (!bytes) return undefined
    const params = gcm(purpose, bytes.slice(0, IV_BYTES))
    for (const key of this.#keys) {
      const plain = await crypto.subtle
        .decrypt(params, await key.aes(), bytes.slice(IV_BYTES))
        .catch(() => undefined)
      if (plain) return { text: toText(plain), outdated: key !== this.#keys[0] }
    }
    return undefined
  }
}

function gcm(purpose: string, iv: Bytes): AesGcmParams {
  return { name: 'AES-GCM', iv, additionalData: toBytes(purpose) }
}

const keyrings = new BoundedMap<Keyring>(256)

/** The same secrets give the same keyring, so keys are imported once however often this runs. */
export function keyringFor(secrets: readonly string[]): Keyring {
  const name = JSON.stringify(secrets)
  let keyring = keyrings.get(name)
  if (!keyring) {
    keyring = new Keyring(secrets)
    keyrings.set(name, keyring)
  }
  return keyring
}
