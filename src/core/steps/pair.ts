import { safeEqual } from '../../lib/crypto/primitives.ts'
import { type PairingCookie, readPairing } from '../formats/pairing-cookie.ts'
import { peek } from '../formats/sealed.ts'
import { acceptsToken, pairsWithCookie } from '../rules/pairing.ts'
import type { SessionRecord } from '../rules/record.ts'
import { type Context, type Pairing, UNPAIRED } from '../state/state.ts'

function isCurrent({ csrf, sessionId }: PairingCookie, record: SessionRecord): boolean {
  return sessionId === record.id && safeEqual(csrf, record.csrf)
}

/** Finds the key's other half in the request: the CSRF token, by cookie or header. */
export async function pair(
  { incoming, config }: Context,
  record: SessionRecord,
  now: number,
): Promise<Pairing | undefined> {
  if (incoming.bearerToken) return UNPAIRED

  // The row vouches for its own token, so the tag could only tell that the cookie must be sealed
  // anew. With one secret and no encryption, it never must.
  const [first = ''] = incoming.cookies.values('pairing')
  const isSealFinal = !config.keyring.hasOlder && !config.encryptSession
  if (isSealFinal && isCurrent(readPairing(peek(first)), record)) {
    return { csrf: record.csrf, pairingCookie: 'current' }
  }

  const cookies = await incoming.cookies.open('pairing', readPairing)
  const cookie = cookies.find(({ csrf }) => pairsWithCookie(record, csrf))
  if (cookie) {
    const current = isCurrent(cookie, record) && !cookie.outdated
    return { csrf: cookie.csrf, pairingCookie: current ? 'current' : 'outdated' }
  }
  const csrf = incoming.tokens.inHeaders().find((shown) => acceptsToken(record, shown, now))
  return csrf === undefined ? undefined : { csrf, pairingCookie: 'absent' }
}
