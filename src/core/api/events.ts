import type { CsrfFailed, SignedOutReason } from './results.ts'

/** Why a session ended, other than by its own `signOut` or by time. */
export type EndReason = 'revoked' | 'evicted' | 'replaced' | 'reused' | 'too_many_attempts'

/** What `onEvent` hears. It holds no secret and no attributes, so it is safe to log. */
export interface AuthEvent {
  type:
    | 'signIn'
    | 'signOut'
    | 'update'
    | 'lock'
    | 'unlock'
    | 'reauthenticate'
    | 'wrongProof'
    | 'ended'
    | 'refused'
  /** Epoch milliseconds. */
  at: number
  /** The session's. */
  id?: string
  identity?: string
  /** With `ended` and `refused`. */
  reason?: EndReason | SignedOutReason | CsrfFailed['reason']
  /** How many sessions ended, or were changed by `sessions.update`. */
  count?: number
  /** Not enumerable, so that logging or spreading an event does not print the request's cookies. */
  request?: Request
}
