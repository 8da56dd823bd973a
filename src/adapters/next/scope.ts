import { redirect } from 'next/navigation'
import type { Refusal } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import type { Guard } from '../shared/guard.ts'
import type { Head } from './request.ts'

/** One render, Server Action or route handler, as `getVisitor` and `requireAuth` see it. */
export interface Scope {
  visitor: Visitor
  refuse(refusal: Refusal, guard: Guard): never
}

/** Pages and actions have no response of their own: they can only redirect or fail. */
export function redirectingScope(visitor: Visitor, head: Head): Scope {
  return {
    visitor,
    refuse(refusal, guard) {
      const isForged = refusal.result === 3 && refusal.reason !== 'unpaired'
      const location = isForged ? undefined : guard.redirectFor(refusal, head, true)
      if (location) redirect(location)
      const reason = refusal.result === 2 ? 'locked' : refusal.reason
      const fix = isForged
        ? 'An action needs our own origin, and the CSRF token in its form or csrf.trustSameOrigin.'
        : 'To redirect instead, set signInUrl and lockUrl.'
      throw new Error(`requireAuth refused the visitor (${reason}). ${fix}`)
    },
  }
}
