import { createHash, createHmac, KeyObject, type webcrypto } from 'node:crypto'

/**
 * Computes Web Crypto's HMAC and SHA-256 on this thread, to the same bytes. Node's trips to its
 * thread pool would take most of a run of millions. Never for anything that is timed.
 */
export function inlineCrypto(): void {
  const keys = new WeakMap<webcrypto.CryptoKey, KeyObject>()
  const bufferOf = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer
  Object.assign(crypto.subtle, {
    digest: async (_: 'SHA-256', data: Uint8Array): Promise<ArrayBuffer> =>
      bufferOf(createHash('sha256').update(data).digest()),
    async sign(_: 'HMAC', key: webcrypto.CryptoKey, data: Uint8Array): Promise<ArrayBuffer> {
      const secret = keys.get(key) ?? KeyObject.from(key)
      keys.set(key, secret)
      return bufferOf(createHmac('sha256', secret).update(data).digest())
    },
  })
}
