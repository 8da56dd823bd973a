import { parseToken, sameSession, type Token } from './token.ts'

/** What a response says about the session. */
export type News =
  | { kind: 'signed-in' | 'renewed'; token: Token }
  | { kind: 'signed-out' | 'ended'; token?: undefined }

/** After any other refusal the session may live on: even the last wrong try can race a right one. */
const FINAL_REASONS = ['no_session', 'expired', 'revoked', 'reused']

/** Reads our server's answer to a request that showed the token `sent`. */
export async function newsIn(
  response: Response,
  sent: Token | undefined,
): Promise<News | undefined> {
  const header = response.headers.get('x-session-token')
  const token = parseToken(header)
  if (token) return { kind: sameSession(token, sent) ? 'renewed' : 'signed-in', token }
  if (header === 'none') return { kind: response.status < 400 ? 'signed-out' : 'ended' }

  const challenge = response.headers.get('www-authenticate') ?? ''
  if (response.status !== 401 || !challenge.includes('error="invalid_token"')) return undefined
  const refusal = await response
    .clone()
    .json()
    .catch(() => {})
  return FINAL_REASONS.includes(refusal?.reason) ? { kind: 'ended' } : undefined
}
