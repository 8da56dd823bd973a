import type { SessionRecord } from '../rules/record.ts'
import type { Fields } from './sealed.ts'

/**
 * What the pairing cookie holds. Its first six fields are those of the first release's combined
 * cookie, so each version reads the other's.
 */
export interface PairingCookie {
  readonly csrf: string
  /** The digest of the identity. Only a combined cookie can lack it. */
  readonly owner: string
  readonly expiresAt: number
  readonly remember: boolean
  /** Only in a combined cookie. */
  readonly data: string
  readonly flash: string
  /** Never in a combined cookie. */
  readonly sessionId: string | undefined
  readonly sessionTime: number | undefined
}

export function pairingFields(record: SessionRecord, owner: string): Fields {
  const { csrf, expiresAt, remember, id, sessionTime } = record
  return [csrf, owner, expiresAt, Number(remember), '', '', id, sessionTime]
}

export function readPairing(fields: readonly string[]): PairingCookie {
  const [csrf = '', owner = '', expiresAt, remember, data = '', flash = '', sessionId, time] =
    fields
  return {
    csrf,
    owner,
    expiresAt: Number(expiresAt),
    remember: remember === '1',
    data,
    flash,
    sessionId,
    sessionTime: time ? Number(time) : undefined,
  }
}
