import type { SessionData } from '../../core/api/results.ts'
import { mustAwait } from '../shared/awaited.ts'
import { createGuard, type GuardCallOptions, type GuardOptions } from '../shared/guard.ts'
import { visitorIn } from '../shared/locals.ts'
import { mustRun } from '../shared/slips.ts'
import type { KitEvent } from './event.ts'
import { throwRefusal } from './refusal.ts'

const SET_UP = 'Put `export const handle = hakkefuin(auth)` in src/hooks.server.ts.'

type Guard = (event: KitEvent, options?: GuardCallOptions) => Promise<SessionData>

/**
 * Makes a guard for `load` functions, actions, endpoints, remote functions and hooks. It gives the
 * session of a signed-in, unlocked visitor. For anyone else it throws SvelteKit's `redirect`, if
 * this is a navigation and there is a URL for it, or else its `error` with the refusal's `code`.
 * In a remote form or command, give it the CSRF token: `requireUser(event, { token })`.
 *
 * @example
 * const requireUser = requireAuth({ signInUrl: '/login', lockUrl: '/lock' })
 * export const load = async (event) => ({ user: (await requireUser(event)).identity })
 */
export function requireAuth(options: GuardOptions = {}): Guard {
  const guard = createGuard(options)

  const admit: Guard = async (event, call) => {
    const visitor = visitorIn(event?.locals, SET_UP)
    let result = await guard.check(visitor, call)
    // The token is for the action to judge. The page that follows must be able to show its answer.
    if (result.result === 3 && result.reason.startsWith('token_') && isLoadOfPage(event)) {
      result = await guard.check(visitor, { token: await visitor.csrf() })
    }
    return result.result === 1 ? result.data : throwRefusal(guard, result, event)
  }

  return mustRun((event, call) => mustAwait(event?.locals, admit(event, call)))
}

/** It runs after the action, and a link can reach it with no token. A sub-request's may run before. */
function isLoadOfPage(event: KitEvent): boolean {
  return 'depends' in event && !event.isSubRequest
}
