// The proxy and the pages each load their own copy of this module. Where they share a process, the
// proxy leaves its visitor here, which saves the page or the action a lookup. Elsewhere these find
// nothing and look for themselves. The request carries only a random key, which no client is told.
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { cookieNamed } from './request.ts'
import { isSameInAnyCopy } from './same-table.ts'

interface Left {
  visitor: Visitor
  credentials: string
  until: number
}

const KEY_HEADER = 'x-hakkefuin-key'
const SHELF = Symbol.for('hakkefuin.next.visitors')
/** A static page never comes for its visitor. */
const KEPT_MS = 5000

function shelf(): Map<string, Left> {
  const scope = globalThis as { [SHELF]?: Map<string, Left> }
  scope[SHELF] ??= new Map()
  for (const [key, { until }] of scope[SHELF]) {
    if (until > Date.now()) break
    scope[SHELF].delete(key)
  }
  return scope[SHELF]
}

function credentialsOf(auth: Auth, method: string, sent: Headers): string {
  // Not the whole header, which Next writes anew when the application's proxy sets a cookie.
  const cookie = cookieNamed(auth.cookieName, sent)
  return [auth.cookieName, method, cookie, sent.get('authorization')].join('\n')
}

/** Puts the key by which `takeOver` finds the visitor into the headers that go on to the page. */
export function handOver(visitor: Visitor, method: string, onward: Headers): void {
  const key = crypto.randomUUID()
  const credentials = credentialsOf(visitor.auth, method, onward)
  shelf().set(key, { visitor, credentials, until: Date.now() + KEPT_MS })
  onward.set(KEY_HEADER, key)
}

/** The proxy's visitor, once, and only for the instance, method and credentials that it has. */
export function takeOver(auth: Auth, method: string, sent: Headers): Visitor | undefined {
  const key = sent.get(KEY_HEADER) ?? ''
  const left = shelf().get(key)
  if (left?.credentials !== credentialsOf(auth, method, sent)) return undefined
  if (!isSameInAnyCopy(auth, left.visitor)) return undefined
  shelf().delete(key)
  return left.visitor
}
