import { HakkefuinError } from '../../lib/errors.ts'
import { demand } from '../../lib/validate.ts'
import { createGuard, type GuardOptions } from '../shared/guard.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { callerOf, isPrerendering, type NitroApp, type NitroEvent } from './nitro.ts'
import { openVisitor } from './open.ts'
import { answerErrors, finishImitated } from './respond.ts'
import { type Scope, scopeIn, setScope } from './scope.ts'

const INSTALLED = Symbol.for('hakkefuin.nuxt.installed')
const PRERENDERED = 'A prerendered route has no visitor. Take it out of the prerendered routes.'

/**
 * The Nitro plugin that gives each request its visitor, and finishes the response. It protects
 * nothing and queries nothing until a route asks: see `requireAuth` and `getVisitor`.
 *
 * @param auth - An instance, or a function that gives one. It is called before any server middleware.
 * @param options - The defaults of every `requireAuth`.
 * @example
 * // server/plugins/auth.ts
 * export default defineNitroPlugin(hakkefuin(getAuth, { signInUrl: '/login', lockUrl: '/lock' }))
 */
export function hakkefuin(
  auth: AuthSource<[event: NitroEvent]>,
  options: GuardOptions = {},
): (nitro: object) => void {
  checkSource(auth)
  // Only so that a wrong option stops the server from starting.
  createGuard(options)

  async function open(event: NitroEvent): Promise<void> {
    const scope: Scope = { event, options, caller: scopeIn(callerOf(event)) }
    setScope(scope)
    try {
      if (isPrerendering(event)) throw new HakkefuinError('missing_middleware', PRERENDERED)
      scope.visitor = openVisitor(scope, await resolveAuth(auth, event))
    } catch (error) {
      // Nitro goes on after a hook that throws, so the error is kept for the route that asks.
      scope.failure = error
    }
  }

  return (app) => {
    const nitro = app as NitroApp
    demand(nitro?.h3App?.options, 'The argument of the plugin', 'the app of Nitro 2')
    demand(
      !Reflect.get(nitro, INSTALLED),
      'A second hakkefuin()',
      'left out. Give the first a function that picks the instance',
    )
    Reflect.set(nitro, INSTALLED, true)
    nitro.hooks.hook('request', open)
    nitro.hooks.hook('afterResponse', finishImitated)
    answerErrors(nitro)
  }
}
