import { privateByDefault } from '../../lib/http/response.ts'
import {
  checkOptions,
  isPrivate,
  type MiddlewareOptions,
  needsOwnVisitor,
  setNoVisitor,
  setVisitor,
} from '../shared/locals.ts'
import { isSameInstance } from '../shared/mounts.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import type { KitEvent } from './event.ts'
import { notePageUrl } from './refusal.ts'
import { resolveWatched, respond } from './respond.ts'
import { lendingFetch, loanFor } from './sub-requests.ts'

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

  return async ({ event, resolve }) => {
    if (isPrerendering(event)) {
      setNoVisitor(event.locals)
      return resolve(event)
    }
    const instance = await resolveAuth(auth, event)
    if (!needsOwnVisitor(event.locals, instance, auth)) return resolve(event)

    const offered = loanFor(event)
    const borrows = offered && isSameInstance(instance, offered.visitor.auth)
    const loan = borrows
      ? offered
      : {
          // Nothing says that the cookies of any other sub-request will reach a browser.
          visitor: instance.open(event.request, { ...options, readOnly: event.isSubRequest }),
          isPersonal: false,
        }
    setVisitor(event.locals, loan.visitor)
    notePageUrl(event)
    event.fetch = lendingFetch(event, loan)
    const rest = () => resolveWatched(event, loan.visitor, () => resolve(event))
    if (borrows) return rest()

    const response = await respond(event, loan.visitor, rest)
    const answer = loan.isPersonal ? privateByDefault(response) : response
    if (offered && isPrivate(answer)) offered.isPersonal = true
    return answer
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
