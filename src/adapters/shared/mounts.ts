// Which visitor a request has where it passes `hakkefuin()` more than once.

import type { SessionData } from '../../core/api/results.ts'
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { configOf, hasSameSettings } from '../../core/internals.ts'
import { demand } from '../../lib/validate.ts'

/** One `hakkefuin()` that a request has passed. */
export interface Mount {
  auth: Auth
  /** What it was given. Leave it out where any instance may take over from another. */
  source?: unknown
  /** The options that keep two instances apart. The first names the visitor. */
  prefixes?: Record<string, string>
}

// By name, as a framework may load this module more than once.
const MOUNTS = Symbol.for('hakkefuin.mounts')

/**
 * Whether one may be given the other's visitor. Two databases can have the same secrets and table
 * name, so only the very same store counts.
 */
export function isSameInstance(a: Auth, b: Auth): boolean {
  // By its text, as an instance that is made anew has new functions.
  const exemptOf = (auth: Auth): string => String(configOf(auth)?.csrf.exempt)
  return a === b || (a.store === b.store && hasSameSettings(a, b) && exemptOf(a) === exemptOf(b))
}

/**
 * Notes a mount on `scope`, an object that lasts for one request, and says whether it must open a
 * visitor of its own. If not, the one that the request has under that name is its own.
 */
export function needsVisitor(scope: object, mount: Mount): boolean {
  const { auth, source, prefixes = {} } = mount
  const options = Object.keys(prefixes)
  const earlier: Mount[] = Reflect.get(scope, MOUNTS) ?? []
  let repeats = false
  for (const other of earlier) {
    const shared = options.map((option) => other.prefixes?.[option] === prefixes[option])
    const takesOver = shared[0] !== false
    if (takesOver) repeats = isSameInstance(auth, other.auth)
    demand(
      takesOver ? repeats || source === other.source : !shared.includes(true),
      'A second hakkefuin()',
      ['given the same instance or function', options.join(' and ')]
        .filter(Boolean)
        .join(', or its own '),
    )
    demand(
      takesOver || auth.store !== other.auth.store || auth.cookieName !== other.auth.cookieName,
      "A second instance's cookie names",
      "its own, or it would let in the first one's users",
    )
  }
  return !repeats && Reflect.set(scope, MOUNTS, [...earlier, mount])
}

/**
 * For a visitor that takes over from one that a check let in. It may be of the same instance, made
 * anew with another client, and the route then needs its session again.
 */
export async function checkAgain(outer: Visitor, inner: Visitor): Promise<SessionData | null> {
  return hasSameSettings(outer.auth, inner.auth) ? inner.current({ passive: true }) : null
}

export function checkPrefix(prefix: unknown, option = 'helperPrefix'): void {
  demand(typeof prefix === 'string' && prefix !== '', option, 'a name such as "mhf"')
}
