import type { Context, Env, MiddlewareHandler } from 'hono'
import { type Auth, assertAuth, configOf, deferTo } from '../auth.ts'
import { isOutage } from '../util/errors.ts'
import { knownKeys } from '../util/validate.ts'
import { finish, finishOutage } from '../visit/finish.ts'
import type { Host } from '../visit/visit.ts'
import { RequestVisitor } from '../visitor.ts'
import { register } from './mounts.ts'
import { answerOutage, replaceResponse } from './respond.ts'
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
  if (typeof auth !== 'function') assertAuth(auth)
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
    const instance = typeof auth === 'function' ? await auth(c) : auth
    assertAuth(instance)
    const config = configOf(instance)
    if (!register(c, { source: auth, helperPrefix, stashPrefix, config })) return next()

    const visit = instance.begin(c.req.raw, hostOf(c, names))
    c.set(helperPrefix, new RequestVisitor(instance, visit))
    let outage: unknown
    try {
      await next()
      if (isOutage(c.error)) outage = c.error
    } catch (error) {
      // An app's onError may throw again what it does not know.
      if (!isOutage(error)) throw error
      outage = error
    } finally {
      visit.responded = true
    }

    if (outage) answerOutage(c)
    // Hono reports a route that gave no response, unless one is made up here.
    else if (!c.finalized) return
    const finished = outage ? finishOutage(visit, outage, c.res) : finish(visit, c.res)
    if (finished !== c.res) replaceResponse(c, await finished)
  }
}

function hostOf(c: Context, names: Record<'id' | 'identity' | 'locked', string>): Host {
  return {
    observe(result) {
      const session = result.result === 1 ? result.data : undefined
      c.set(names.id, session?.id)
      c.set(names.identity, session?.identity)
      c.set(names.locked, result.result === 2)
    },
    defer(work) {
      try {
        return deferTo(c.executionCtx, work)
      } catch {
        // Hono's way of saying that this runtime has no such context.
        return false
      }
    },
    async readField(name) {
      const value = (await c.req.formData()).get(name)
      return typeof value === 'string' ? value : undefined
    },
  }
}
