// React Router's types, by shape, so that this package builds without it.
import type { SessionData } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'

export interface RouterContext<Value> {
  defaultValue?: Value
}

/** What middleware, loaders and actions are called with. */
export interface RouteArgs {
  request: Request
  /** The page's address, without the `.data` of a client-side navigation. */
  url: URL
  params: Record<string, string | undefined>
  context: {
    get<Value>(key: RouterContext<Value>): Value
    set<Value>(key: RouterContext<Value>, value: Value): void
  }
}

export type Middleware = (args: RouteArgs, next: () => Promise<Response>) => Promise<Response>

/** A context is found by its identity, and a custom server loads a second copy of this module. */
export function sharedContext<Value>(name: string): RouterContext<Value> {
  const registry = globalThis as Record<symbol, RouterContext<Value> | undefined>
  const key = Symbol.for(`hakkefuin.react-router.${name}`)
  registry[key] ??= {}
  return registry[key]
}

/**
 * The visitor, for any loader, action or middleware under `hakkefuin()`.
 *
 * @example
 * const token = await context.get(mhf).csrf()
 */
export const mhf: RouterContext<Visitor> = sharedContext('visitor')

/**
 * The session that `requireAuth()` let through. On any other route, reading it throws.
 *
 * @example
 * const { identity } = context.get(mhfSession)
 */
export const mhfSession: RouterContext<SessionData> = sharedContext('session')

export function find<Value>({ context }: RouteArgs, key: RouterContext<Value>): Value | undefined {
  try {
    return context.get(key)
  } catch {
    // React Router's way of saying that it is unset.
    return undefined
  }
}

export function isDataRequest({ url }: Request): boolean {
  return /\.data(?:\?|$)/.test(url)
}

export function visitorOf(args: RouteArgs): Visitor {
  const visitor = find(args, mhf)
  if (visitor) return visitor
  throw new HakkefuinError(
    'missing_middleware',
    'There is no visitor. Put `export const middleware = [hakkefuin(auth)]` in root.tsx, and do not prerender a route that needs one. React Router 7 runs middleware only with future.v8_middleware.',
  )
}
