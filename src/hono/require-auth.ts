import type { Context, MiddlewareHandler } from 'hono'
import { toMilliseconds } from '../config/duration.ts'
import { parseUrl } from '../http/origin.ts'
import { NO_STORE, privateByDefault } from '../http/response.ts'
import { returnPath } from '../http/return-path.ts'
import type { Refusal } from '../results.ts'
import { demand, knownKeys, optional } from '../util/validate.ts'
import type { CheckOptions } from '../visitor.ts'
import { replaceResponse } from './respond.ts'
import { checkPrefix, visitorOf } from './variables.ts'

// biome-ignore lint/suspicious/noConfusingVoidType: a function that only logs must fit
type Answer = Response | undefined | void

/** Options of `requireAuth`. */
export interface RequireAuthOptions<Helper extends string = string, Stash extends string = string>
  extends CheckOptions {
  /** Where a page load with no usable session goes, with `?next=` and the path it wanted. */
  signInUrl?: string
  /** Where a page load on a locked session goes, likewise. */
  lockUrl?: string
  /** Answers a refusal your own way. Return nothing for the usual answer; the route never runs. */
  onRefused?: (refusal: Refusal, c: Context) => Answer | Promise<Answer>
  /** As given to `hakkefuin`. */
  helperPrefix?: Helper
  /** As given to `hakkefuin`. It only types the variables. */
  stashPrefix?: Stash
}

const KEYS = [
  'signInUrl',
  'lockUrl',
  'onRefused',
  'freshWithin',
  'passive',
  'helperPrefix',
  'stashPrefix',
]

/**
 * Lets only a signed-in, unlocked visitor through. A refusal is answered with its `code` and the
 * result as JSON, or by a redirect if it is a page load and there is a URL for it.
 *
 * @example
 * app.get('/me', requireAuth(), (c) => c.json({ user: c.get('mhf.identity') }))
 * app.use('/account/*', requireAuth({ signInUrl: '/login', lockUrl: '/lock' }))
 */
export function requireAuth<Helper extends string = 'mhf', Stash extends string = 'mhf'>(
  options: RequireAuthOptions<Helper, Stash> = {},
): MiddlewareHandler<{ Variables: Record<`${Stash}.id` | `${Stash}.identity`, string> }> {
  // Written without its parentheses, it is called with Hono's context.
  demand(!(options as { req?: unknown } | null)?.req, 'requireAuth', 'called: requireAuth()')
  knownKeys(options, 'the options of requireAuth', KEYS)
  const { signInUrl, lockUrl, onRefused, freshWithin, passive, helperPrefix = 'mhf' } = options
  for (const [name, url] of Object.entries({ signInUrl, lockUrl })) {
    demand(
      url === undefined || (typeof url === 'string' && /^\P{Cc}+$/u.test(url)),
      name,
      'a path or a URL',
    )
  }
  optional(onRefused, 'onRefused', 'function')
  optional(passive, 'passive', 'boolean')
  toMilliseconds(freshWithin, 'freshWithin', 0)
  checkPrefix(helperPrefix, 'helperPrefix')
  const checkOptions = passive || freshWithin ? { passive, freshWithin } : undefined

  return async (c: Context, next) => {
    const result = await visitorOf(c, helperPrefix).hasAuth(checkOptions)
    if (result.result === 1) {
      await next()
      // Here as well as at the end, for a cache that sits between this and hakkefuin().
      if (c.finalized) replaceResponse(c, privateByDefault(c.res))
      return
    }

    const own = await onRefused?.(result, c)
    if (own && typeof own.status === 'number') return own
    c.header('cache-control', NO_STORE)
    const page = result.result === 2 ? lockUrl : signInUrl
    return page && isPageLoad(c)
      ? c.redirect(withReturnPath(page, c.req.url))
      : c.json(result, result.code)
  }
}

function isPageLoad({ req }: Context): boolean {
  if (req.method !== 'GET' && req.method !== 'HEAD') return false
  return (
    req.header('sec-fetch-mode') === 'navigate' || /text\/html/i.test(req.header('accept') ?? '')
  )
}

function withReturnPath(page: string, requestUrl: string): string {
  // Bun and Deno build the URL from the Host header, whatever that holds.
  const wanted = parseUrl(requestUrl)
  const next = encodeURIComponent(returnPath(wanted && wanted.pathname + wanted.search))
  return page
    .replace(/[^!-~]+/g, encodeURI)
    .replace(/^[^#]*/, (url) => `${url}${url.includes('?') ? '&' : '?'}next=${next}`)
}
