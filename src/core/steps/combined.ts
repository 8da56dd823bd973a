// The first release kept the CSRF token, the data and the flash in one combined cookie, under the
// pairing cookie's name. All that reads such a cookie is here.
import { digest } from '../../lib/crypto/primitives.ts'
import { type DataCookie, MARK_LENGTH } from '../formats/data-cookie.ts'
import { type PairingCookie, readPairing } from '../formats/pairing-cookie.ts'
import type { Context, GuestToken, State } from '../state/state.ts'

/** The data or the flash of a combined cookie. */
export interface Combined {
  /** What a cookie that takes their place must carry. */
  mark: string
  /** The values, unless `successor` has taken their place. */
  news: string
  expiresAt: number
}

export async function combinedValues(
  readable: PairingCookie[],
  kind: 'data' | 'flash',
  successor: DataCookie | undefined,
): Promise<Combined | undefined> {
  const cookie = readable.find((old) => old[kind])
  if (!cookie) return undefined
  // The first release may have written to it since the successor was made.
  const mark = (await digest(cookie[kind])).slice(0, MARK_LENGTH)
  const news = successor?.replaces === mark ? '' : cookie[kind]
  return { mark, news, expiresAt: cookie.expiresAt }
}

/** Its flash is used up by hiding it, which the request must first have read. */
export async function hasCombinedFlash({ incoming }: Context, { lookup }: State): Promise<boolean> {
  if (lookup.kind === 'session' && lookup.pairingCookie === 'current') return false
  return (await incoming.cookies.open('pairing', readPairing)).some(({ flash }) => flash)
}

/** With no owner it is a signed-out visitor's, and its token moves to the guest cookie. */
export function combinedToken({ owner, csrf }: PairingCookie): GuestToken | undefined {
  return owner ? undefined : { token: csrf, sole: false, resend: true }
}
