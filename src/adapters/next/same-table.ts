// Next runs the application's set-up once for the proxy and once for the pages, so one table has two
// store objects. Nothing in them tells that from two databases. A session does: its id is random, so
// two stores that both have it are one table.
import type { Auth, OpenOptions, Visitor } from '../../core/api/visitor.ts'
import { hasSameSettings, internalsOf } from '../../core/internals.ts'
import { BoundedMap } from '../../lib/bounded-map.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import type { Store } from '../../stores/shared/contract.ts'
import { isSameInstance } from '../shared/mounts.ts'

/** How many of a store's latest sessions are remembered. */
const REMEMBERED = 256

const known = new WeakMap<Store, { sessions: BoundedMap<true>; sameAs: WeakSet<Store> }>()

/** Opens a visitor, and notes the session that it finds or begins. */
export function openNoting(auth: Auth, head: RequestHead, options: OpenOptions): Visitor {
  function note(): void {
    const id = witnessOf(visitor)
    if (!id) return
    const facts = known.get(auth.store) ?? {
      sessions: new BoundedMap<true>(REMEMBERED),
      sameAs: new WeakSet(),
    }
    facts.sessions.set(id, true)
    known.set(auth.store, facts)
  }
  const visitor = auth.open(head, { ...options, onResult: note })
  return visitor
}

/** Whether `visitor` is of this instance, or of what has been shown to be a copy of it. */
export function isSameInAnyCopy(auth: Auth, visitor: Visitor): boolean {
  const other = visitor.auth
  if (isSameInstance(auth, other)) return true
  const facts = known.get(auth.store)
  if (!facts || !hasSameSettings(auth, other)) return false
  if (facts.sessions.get(witnessOf(visitor) ?? '')) facts.sameAs.add(other.store)
  return facts.sameAs.has(other.store)
}

/**
 * The id of the visitor's session, if it proves anything. One from a cache may be another table's,
 * and one that is older than this process may have been restored into two.
 */
function witnessOf(visitor: Visitor): string | undefined {
  const request = internalsOf(visitor)?.request
  const lookup = request?.keeper.state.lookup
  if (!request || lookup?.kind !== 'session' || lookup.provisional) return undefined
  const { id, createdAt } = lookup.record
  return request.context.config.now() - createdAt < performance.now() ? id : undefined
}
