import { Keyring } from '../../lib/crypto/keyring.ts'
import { storeFailure } from '../../stores/shared/failure.ts'

/** Encrypts for a row with a secret that only its holder's browser has, and the database never sees. */
export interface Cipher {
  seal(json: string): Promise<string>
  open(sealed: string): Promise<string>
}

export function cipherOf(secret: string, purpose: 'once' | 'vault'): Cipher {
  const keyring = new Keyring([secret])
  return {
    seal: (json) => keyring.encrypt(purpose, json),
    async open(sealed) {
      const opened = await keyring.decrypt(purpose, sealed)
      if (!opened) throw storeFailure(`what ${purpose} stored is damaged`)
      return opened.text
    },
  }
}
