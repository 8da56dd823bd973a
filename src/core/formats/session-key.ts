import type { Keyring } from '../../lib/crypto/keyring.ts'
import { digest, randomToken } from '../../lib/crypto/primitives.ts'
import { NO_TOKEN } from '../../lib/http/bearer.ts'
import type { Config } from '../config/config.ts'
import type { Codec } from './codec.ts'

/** What the auth cookie, the lock cookie and a bearer token hold: `version.secret.generation.tag`. */
export interface SessionKey {
  readonly secret: string
  /** The digest of `secret`: all that the database ever sees of it. */
  readonly id: string
  readonly generation: number
  /** Signed by an older secret. */
  readonly outdated: boolean
}

export interface KeyFormat extends Codec<SessionKey> {
  sign(keyring: Keyring, purpose: string, key: SessionKey): Promise<string>
}

export async function newKey(): Promise<SessionKey> {
  const secret = randomToken()
  return { secret, id: await digest(secret), generation: 0, outdated: false }
}

/** Nothing vouches for them. */
export function partsOf(value: string): Pick<SessionKey, 'secret' | 'generation'> {
  const [, secret = '', generation] = value.split('.')
  return { secret, generation: Number(generation) }
}

function keyFormat(version: string): KeyFormat {
  return {
    shape: new RegExp(`^${version}\\.[\\w-]{32}\\.\\d{1,15}\\.[\\w-]{43}$`),
    sign: (keyring, purpose, { secret, generation }) =>
      keyring.sign(purpose, `${version}.${secret}.${generation}`),
    async open(keyring, purpose, value) {
      const { secret, generation } = partsOf(value)
      const [authentic, id] = await Promise.all([keyring.verify(purpose, value), digest(secret)])
      if (!authentic) return undefined
      return { secret, id, generation, outdated: authentic.outdated }
    },
  }
}

export const COOKIE_KEY: KeyFormat = keyFormat('1')
export const BEARER_KEY: KeyFormat = keyFormat('mhf1')

/** The value of the header that carries a bearer token. */
export async function signBearer(config: Config, key: SessionKey | null): Promise<string> {
  return key ? BEARER_KEY.sign(config.keyring, config.bearerPurpose as string, key) : NO_TOKEN
}
