import type { Context, Env, MiddlewareHandler } from 'hono'
import type { Auth, OpenOptions } from '../../core/api/visitor.ts'
import { isOutage } from '../../lib/errors.ts'
import { knownKeys } from '../../lib/validate.ts'
import { checkSource, resolveAuth } from '../shared/source.ts'
import { register } from './mounts.ts'
import { outagePage, replaceResponse } from './respond.ts'
import { type AuthVariables, checkPrefix } from './variables.ts'

/** Options of `hakkefuin`. A second instance in one app needs its own. */
export interface MiddlewareOptions<Helper extends string = string, Stash extends string = string> {
  /** The variable that holds the visitor. @defaultValue `'mhf'` */
  helperPrefix?: Helper
  /** What `.id`, `.identity` and `.locked` follow. @defaultValue `'mhf'` */
  stashPrefix?: Stash
}

const PERL_KEYS = { 'helper.prefix': 'helperPrefix', 'stash.prefix': 'stashPrefix' }

/**
 * Gives each request its visitor, as `c.var.mhf`, and finishes the response. It protects nothing
 * and queries nothing until a route asks: see `requireAuth`. A store failure becomes a 503.
 *
 * @param auth - An instance, or a function that gives one, for bindings that exist only per request.
 * @example
 * app.use(hakkefuin(auth))
 * app.post('/login', async (c) => c.json(await c.var.mhf.signIn(userId)))
 */
export function hakkefuin<
  // biome-ignore lint/suspicious/noExplicitAny: Hono's own default, which fits any app's bindings
  AppEnv extends Env = any,
  Helper extends string = 'mhf',
  Stash extends string = 'mhf',
>(
  auth: Auth | ((c: Context<AppEnv>) => Auth | Promise<Auth>),
  options: MiddlewareOptions<Helper, Stash> = {},
): MiddlewareHandler<{ Variables: AuthVariables<Helper, Stash> }> {
  checkSource(auth)
  knownKeys(options, 'the options of hakkefuin', ['helperPrefix', 'stashPrefix'], PERL_KEYS)
  const { helperPrefix = 'mhf', stashPrefix = 'mhf' } = options
  checkPrefix(helperPrefix, 'helperPrefix')
  checkPrefix(stashPrefix, 'stashPrefix')
  const names = {
    id: `${stashPrefix}.id`,
    identity: `${stashPrefix}.identity`,
    locked: `${stashPrefix}.locked`,
  }

  return async (c: Context, next) => {
    const instance = typeof auth === 'function' ? await resolveAuth(auth, c) : auth
    if (!register(c, { source: auth, helperPrefix, stashPrefix, instance })) return next()

    const visitor = instance.open(c.req.raw, openOptions(c, names))
    c.set(helperPrefix, visitor)
    let error: unknown
    try {
      await next()
      if (!isOutage(c.error)) {
        // Hono reports a route that gave no response, unless one is made up here.
        if (c.finalized) replaceResponse(c, await visitor.commit(c.res))
        return
      }
      error = c.error
    } catch (thrown) {
      // An app's onError may throw again what it does not know.
      error = thrown
    }
    const answer = await visitor.fail(error, isOutage(error) ? outagePage(c) : undefined)
    if (!answer) throw error
    replaceResponse(c, answer)
  }
}

function openOptions(c: Context, names: Record<'id' | 'identity' | 'locked', string>): OpenOptions {
  return {
    onResult(result) {
      const session = result.result === 1 ? result.data : undefined
      c.set(names.id, session?.id)
      c.set(names.identity, session?.identity)
      c.set(names.locked, result.result === 2)
    },
    waitUntil: (work) => c.executionCtx.waitUntil(work),
    formField: async (name) => (await c.req.formData()).get(name),
  }
}
