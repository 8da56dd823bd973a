import type { Refusal } from '../../core/api/results.ts'
import { HakkefuinError } from '../../lib/errors.ts'

/** A refusal that has no page to redirect to. Its `cause` is the result of the check. */
export class RefusedError extends HakkefuinError {
  /** In production, Next gives `error.tsx` this and nothing else. */
  readonly digest: string
  /** Whether an action that caught it keeps its own answer. */
  mayBeShown: boolean

  constructor(refusal: Refusal) {
    const reason = refusal.result === 2 ? 'locked' : refusal.reason
    const fix =
      refusal.result === 3
        ? 'An action needs our own origin, and the CSRF token: in its form, or as requireAuth({ token }).'
        : 'To redirect instead, set signInUrl and lockUrl.'
    super('refused', `requireAuth refused the visitor (${reason}). ${fix}`, { cause: refusal })
    this.digest = `refused:${reason}`
    // Only the holder of a live session gets this far, so any catch will do for a stale tab.
    this.mayBeShown = reason === 'token_missing' || reason === 'token_mismatch'
    // Code that asks what it caught is handling it. Not enumerable, so that logging does not count.
    Object.defineProperty(this, 'code', {
      enumerable: false,
      get: () => {
        this.mayBeShown = true
        return 'refused'
      },
    })
  }
}
