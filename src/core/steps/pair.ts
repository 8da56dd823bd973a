import { BoundedMap, detach } from '../../lib/bounded-map.ts'
import { safeEqual } from '../../lib/crypto/primitives.ts'
import { type PairingCookie, readPairing } from '../formats/pairing-cookie.ts'
import { peek } from '../formats/sealed.ts'
import type { SessionKey } from '../formats/session-key.ts'
import { acceptsToken, pairsWithCookie } from '../rules/pairing.ts'
import type { SessionRecord } from '../rules/record.ts'
import type { Context, Session } from '../state/state.ts'

type Claim = Pick<PairingCookie, 'csrf' | 'sessionId'>

const REMEMBERED_CLAIMS = 3000
const MAX_PAIRING_LENGTH = 256
/** What recent pairing cookies say. A returning visitor's would otherwise be decoded on each check. */
const claims = new BoundedMap<Claim>(REMEMBERED_CLAIMS)

function isCurrent({ csrf, sessionId }: Claim, record: SessionRecord): boolean {
  return sessionId === record.id && safeEqual(csrf, record.csrf)
}

/** The row vouches for its own token, as it does in a header, so the tag would prove nothing new. */
function holdsCurrentToken(value: string, record: SessionRecord): boolean {
  const known = claims.get(value)
  if (known) return isCurrent(known, record)
  if (value.length > MAX_PAIRING_LENGTH || !isCurrent(readPairing(peek(value)), record))
    return false
  claims.set(value, { csrf: detach(record.csrf), sessionId: detach(record.id) })
  return true
}

/** Gives the session if the request has the key's other half: the CSRF token, by cookie or header. */
export async function pair(
  { incoming, config }: Context,
  record: SessionRecord,
  key: SessionKey,
  now: number,
): Promise<Session | undefined> {
  const session = (csrf: string, pairingCookie: Session['pairingCookie']): Session => ({
    record,
    key,
    shown: key.generation,
    csrf,
    pairingCookie,
    admittedAt: now,
  })
  if (incoming.bearerToken) return session('', 'absent')

  const first = incoming.cookies.values('pairing')[0] ?? ''
  if (!config.encryptSession && !key.outdated && holdsCurrentToken(first, record)) {
    return session(record.csrf, 'current')
  }

  const cookies = await incoming.cookies.open('pairing', readPairing)
  const cookie = cookies.find(({ csrf }) => pairsWithCookie(record, csrf))
  if (cookie) {
    return session(
      cookie.csrf,
      isCurrent(cookie, record) && !cookie.outdated ? 'current' : 'outdated',
    )
  }
  const token = incoming.tokens.inHeaders().find((shown) => acceptsToken(record, shown, now))
  return token === undefined ? undefined : session(token, 'absent')
}
