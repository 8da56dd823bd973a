import type { AuthResult, Refusal } from '../../core/api/results.ts'
import type { CheckOptions, Visitor } from '../../core/api/visitor.ts'
import { toMilliseconds } from '../../lib/duration.ts'
import { bearerTokenOf } from '../../lib/http/bearer.ts'
import { parseUrl, type RequestHead } from '../../lib/http/origin.ts'
import { NO_STORE } from '../../lib/http/response.ts'
import { returnPath } from '../../lib/http/return-path.ts'
import { demand, knownKeys, optional } from '../../lib/validate.ts'

/** Options of every framework's `requireAuth`. */
export interface GuardOptions extends CheckOptions {
  /** Where a page load with no usable session goes, with `?next=` and the path it wanted. */
  signInUrl?: string
  /** Where a page load on a locked session goes, likewise. */
  lockUrl?: string
}

export interface Guard {
  check(visitor: Visitor): Promise<AuthResult>
  /** Where a refusal sends this request, if anywhere. A router that fetches its pages says `isPage`. */
  redirectFor(refusal: Refusal, request: RequestHead, isPage?: boolean): string | undefined
  /** The redirect, or else the refusal as JSON with its code. */
  refuse(refusal: Refusal, request: RequestHead, isPage?: boolean): Response
}

const KEYS = ['signInUrl', 'lockUrl', 'freshWithin', 'passive']

/** What guarding a route means in every framework. `extraKeys` are that framework's own options. */
export function createGuard(options: GuardOptions, extraKeys: readonly string[] = []): Guard {
  knownKeys(options, 'the options of requireAuth', [...KEYS, ...extraKeys])
  const { signInUrl, lockUrl, freshWithin, passive } = options
  for (const [name, url] of Object.entries({ signInUrl, lockUrl })) {
    demand(
      url === undefined || (typeof url === 'string' && /^\P{Cc}+$/u.test(url)),
      name,
      'a path or a URL',
    )
  }
  optional(passive, 'passive', 'boolean')
  toMilliseconds(freshWithin, 'freshWithin', 0)

  const checkOptions = passive || freshWithin ? { passive, freshWithin } : undefined

  const redirectFor: Guard['redirectFor'] = (refusal, request, isPage = isPageLoad(request)) => {
    const page = refusal.result === 2 ? lockUrl : signInUrl
    // Some native HTTP clients ask for HTML by default.
    const redirects = page && isPage && !bearerTokenOf(request.headers)
    return redirects ? withReturnPath(page, request.url) : undefined
  }

  return {
    check: (visitor) => visitor.hasAuth(checkOptions),
    redirectFor,
    refuse(refusal, request, isPage) {
      const location = redirectFor(refusal, request, isPage)
      const headers = { 'cache-control': NO_STORE }
      return location
        ? new Response(null, { status: 302, headers: { ...headers, location } })
        : Response.json(refusal, { status: refusal.code, headers })
    },
  }
}

function isPageLoad({ method, headers }: RequestHead): boolean {
  if (method !== 'GET' && method !== 'HEAD') return false
  return (
    headers.get('sec-fetch-mode') === 'navigate' || /text\/html/i.test(headers.get('accept') ?? '')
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
