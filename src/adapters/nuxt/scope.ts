import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import type { GuardOptions } from '../shared/guard.ts'
import { type HandlerEvent, isCaching, type NitroEvent } from './nitro.ts'

/** What the plugin knows of one request. */
export interface Scope {
  event: NitroEvent
  /** The defaults of `requireAuth`. */
  options: GuardOptions
  /** The request that made this one in the same process. */
  caller: Scope | undefined
  visitor?: Visitor
  /** Why there is no visitor. */
  failure?: unknown
}

// By name, as Nuxt bundles the pages and the server routes apart.
const SCOPE = Symbol.for('hakkefuin.nuxt')

const NO_PLUGIN =
  "There is no visitor. Pass the handler's event, and put `export default defineNitroPlugin(hakkefuin(auth))` in server/plugins/auth.ts."
const CACHED =
  'A cached route has no visitor, as its response is given to everybody. Take it out of routeRules and defineCachedEventHandler.'

export function scopeIn(context: object | undefined): Scope | undefined {
  return context && Reflect.get(context, SCOPE)
}

export function setScope(scope: Scope): void {
  Reflect.set(scope.event.context, SCOPE, scope)
}

/** The scope of a request that may ask for its visitor. */
export function scopeOf(event: HandlerEvent): Scope & { visitor: Visitor } {
  const scope = scopeIn(event?.context)
  if (!scope) throw new HakkefuinError('missing_middleware', NO_PLUGIN)
  if (endsInCache(scope)) throw new HakkefuinError('missing_middleware', CACHED)
  if (!scope.visitor) throw scope.failure
  return scope as Scope & { visitor: Visitor }
}

function endsInCache({ event, caller }: Scope): boolean {
  return isCaching(event) || (caller !== undefined && endsInCache(caller))
}

/**
 * Whoever made this request. It throws in a cached or a prerendered route, which has no visitor.
 *
 * @example
 * export default defineEventHandler(async (event) => ({ token: await getVisitor(event).csrf() }))
 */
export function getVisitor(event: HandlerEvent): Visitor {
  return scopeOf(event).visitor
}
