import { error, redirect } from '@sveltejs/kit'
import type { SessionData } from '../../core/api/results.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { visitorIn } from '../shared/locals.ts'
import type { KitEvent } from './event.ts'

const SET_UP = 'Put `export const handle = hakkefuin(auth)` in src/hooks.server.ts.'

/**
 * Makes a guard for `load` functions, actions, endpoints and hooks. It gives the session of a
 * signed-in, unlocked visitor. For anyone else it throws SvelteKit's `redirect`, if this is a
 * navigation and there is a URL for it, or else its `error` with the refusal's `code`.
 *
 * @example
 * const requireUser = requireAuth({ signInUrl: '/login', lockUrl: '/lock' })
 * export const load = async (event) => ({ user: (await requireUser(event)).identity })
 */
export function requireAuth(options: GuardOptions = {}): (event: KitEvent) => Promise<SessionData> {
  const guard = createGuard(options)

  return async (event) => {
    const result = await guard.check(visitorIn(event.locals, SET_UP))
    if (result.result === 1) return result.data

    const { request, isDataRequest } = event
    // The router asks for a page's data at another URL than the page's own.
    const location = isDataRequest
      ? guard.redirectFor(
          result,
          { method: 'GET', url: event.url.href, headers: request.headers },
          true,
        )
      : guard.redirectFor(result, request)
    if (location) redirect(302, location, { external: true })
    error(result.code, result.result === 2 ? 'Locked' : 'Not allowed', result)
  }
}
