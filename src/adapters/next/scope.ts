import { redirect } from 'next/navigation'
import type { Refusal } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import type { Guard } from '../shared/guard.ts'
import { blamesForm } from '../shared/refusal.ts'
import { RefusedError } from './refused-error.ts'

/** One render, Server Action or route handler, as `getVisitor` and `requireAuth` see it. */
export interface Scope {
  visitor: Visitor
  refuse(refusal: Refusal, guard: Guard): never
}

/** Pages and actions have no response of their own: they can only redirect or fail. */
export function redirectingScope(visitor: Visitor, head: RequestHead): Scope {
  return {
    visitor,
    refuse(refusal, guard) {
      const location = blamesForm(refusal) ? undefined : guard.redirectFor(refusal, head, true)
      if (location) redirect(location)
      throw new RefusedError(refusal)
    },
  }
}
