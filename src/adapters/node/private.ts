// `sendFile` and its kin say `public` unless they find Cache-Control set, so a guard sets it ahead
// of the route. The application can still replace it.
import type { ServerResponse } from 'node:http'
import { cacheRules, type HeaderChanges, NO_STORE } from '../../lib/http/response.ts'

// By name, as a framework may load this module more than once.
const BY_GUARD = Symbol.for('hakkefuin.private')

export function keepPrivate(res: ServerResponse): void {
  if (res.headersSent || res.hasHeader('cache-control')) return
  res.setHeader('cache-control', NO_STORE)
  Reflect.set(res, BY_GUARD, true)
}

/** Where the guard's rule has stood, it holds for a CDN too. */
export function guardedHeaders(res: ServerResponse, present: Headers): HeaderChanges {
  const hasStood = BY_GUARD in res && present.get('cache-control') === NO_STORE
  return hasStood ? cacheRules('never', present) : {}
}
