import { isHttpError, isRedirect, redirect } from '@sveltejs/kit'
import type { Visitor } from '../../core/api/visitor.ts'
import { TOKEN_HEADER } from '../../lib/http/bearer.ts'
import { checkOptions, type MiddlewareOptions, setNoVisitor, setVisitor } from '../shared/locals.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import type { KitEvent } from './event.ts'
import { lendingFetch } from './sub-requests.ts'

const TEMPORARY: Record<number, number> = { 300: 302, 301: 302, 308: 307 }

type Handle<Needed> = <Event extends Needed>(input: {
  event: Event
  resolve(event: Event): Response | Promise<Response>
}) => Promise<Response>

/**
 * The `handle` hook that gives each request its visitor, as `locals.mhf`, and finishes the response.
 * It protects nothing and queries nothing until a route asks: see `requireAuth`. In a `sequence`,
 * put it before the hooks that use the visitor.
 *
 * @param auth - An instance, or a function that gives one. A build never calls the function.
 * @example
 * // src/hooks.server.ts
 * export const handle = hakkefuin(getAuth)
 */
export function hakkefuin<Event extends KitEvent = KitEvent>(
  auth: AuthSource<[event: Event]>,
  options: MiddlewareOptions = {},
): Handle<Event> {
  checkSource(auth)
  checkOptions(options)
  const lent = new WeakMap<Request, Visitor>()

  return async ({ event, resolve }) => {
    if (isPrerendering(event)) {
      setNoVisitor(event.locals)
      return resolve(event)
    }

    const outer = lent.get(event.request)
    // Nothing says that the cookies of any other sub-request will reach a browser.
    const visitor =
      outer ??
      (await resolveAuth(auth, event)).open(event.request, {
        ...options,
        readOnly: event.isSubRequest,
      })
    setVisitor(event.locals, visitor)
    event.fetch = lendingFetch(event, visitor, lent)
    return outer ? resolve(event) : respond(event, visitor, () => resolve(event))
  }
}

/** `$app/env` is out of a package's reach, but only a prerender forbids reading the query. */
function isPrerendering({ url }: KitEvent): boolean {
  try {
    return typeof url.search !== 'string'
  } catch {
    return true
  }
}

async function respond(
  event: KitEvent,
  visitor: Visitor,
  resolve: () => Response | Promise<Response>,
): Promise<Response> {
  // Taken now, because `resolve` disables it.
  const { set: setCookie } = event.cookies
  let response: Response
  try {
    response = await resolve()
    if (event.isDataRequest) throwIfRedirect(response)
  } catch (thrown) {
    if (!isRedirect(thrown)) return answerError(visitor, thrown)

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
async function answerError(visitor: Visitor, thrown: unknown): Promise<Response> {
  const page = isHttpError(thrown)
    ? Response.json(thrown.body, { status: thrown.status })
    : undefined
  const answer = await visitor.fail(thrown, page)
  if (!answer) throw thrown
  return answer
}
