import { isHttpError, isRedirect, redirect } from '@sveltejs/kit'
import type { Visitor } from '../../core/api/visitor.ts'
import { TOKEN_HEADER } from '../../lib/http/bearer.ts'
import { answerError } from '../shared/answer-error.ts'
import { withoutSlip } from '../shared/awaited.ts'
import { watchSlips } from '../shared/slips.ts'
import type { KitEvent } from './event.ts'
import { pageForThrown, replaceStockError } from './refusal.ts'

const TEMPORARY: Record<number, number> = { 300: 302, 301: 302, 308: 307 }

/** Runs the rest of the app, and holds its answer back if it misused a guard. */
export async function resolveWatched(
  { locals }: KitEvent,
  visitor: Visitor,
  resolve: () => Response | Promise<Response>,
): Promise<Response> {
  return withoutSlip(locals, visitor, await watchSlips(locals, resolve))
}

/** Finishes whatever the rest of the app gives or throws. */
export async function respond(
  event: KitEvent,
  visitor: Visitor,
  resolve: () => Promise<Response>,
): Promise<Response> {
  // Taken now, because `resolve` disables it.
  const { set: setCookie } = event.cookies
  let response: Response
  try {
    response = await replaceStockError(event, await resolve())
    if (event.isDataRequest) throwIfRedirect(response)
  } catch (thrown) {
    if (!isRedirect(thrown)) return answerThrown(event, visitor, thrown)

    const { status, location } = thrown
    const answer = new Response(null, { status, headers: { location } })
    const { cookies, headers } = await visitor.finish(answer)
    if (headers[TOKEN_HEADER]) return visitor.commit(answer)
    // Only SvelteKit knows the form of redirect that its client expects, and it adds only its jar.
    for (const { name, value, options } of cookies) {
      setCookie(name, value, { ...options, encode: String })
    }
    // It adds no Cache-Control either, and without that a cache keeps a permanent redirect.
    const temporary = headers['cache-control'] && TEMPORARY[status]
    if (temporary) redirect(temporary, location, { external: true })
    throw thrown
  }
  return visitor.commit(response)
}

/** SvelteKit rewrites a redirect that a hook returns to its router, and drops the cookies. */
function throwIfRedirect({ status, headers }: Response): void {
  const location = headers.get('location')
  if (location && status >= 300 && status <= 308) redirect(status, location, { external: true })
}

/** Only a later hook throws this far, and SvelteKit's page for that would carry no cookies. */
function answerThrown(event: KitEvent, visitor: Visitor, thrown: unknown): Promise<Response> {
  const refusal = pageForThrown(event, thrown)
  if (refusal) return visitor.commit(refusal)
  const page = isHttpError(thrown)
    ? Response.json(thrown.body, { status: thrown.status })
    : undefined
  return answerError(visitor, thrown, page)
}
