import type { Context, Env, MiddlewareHandler, Next } from 'hono'
import type { AuthResult } from '../../core/api/results.ts'
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { isOutage } from '../../lib/errors.ts'
import { knownKeys } from '../../lib/validate.ts'
import { answerError } from '../shared/answer-error.ts'
import { checkAgain, checkPrefix, needsVisitor } from '../shared/mounts.ts'
import { answerSlip, watchSlips } from '../shared/slips.ts'
import { checkSource, resolveAuth } from '../shared/source.ts'
import { outagePage, replaceResponse } from './respond.ts'
import type { AuthVariables } from './variables.ts'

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
  checkPrefix(helperPrefix)
  checkPrefix(stashPrefix, 'stashPrefix')
  const prefixes = { helperPrefix, stashPrefix }
  const [id, identity, locked] = [
    `${stashPrefix}.id`,
    `${stashPrefix}.identity`,
    `${stashPrefix}.locked`,
  ]

  return async (c: Context, next) => {
    const instance = typeof auth === 'function' ? await resolveAuth(auth, c) : auth
    if (!needsVisitor(c, { auth: instance, source: auth, prefixes })) return next()

    const onResult = (result?: AuthResult): void => {
      const session = result?.result === 1 ? result.data : undefined
      c.set(id, session?.id)
      c.set(identity, session?.identity)
      c.set(locked, result && result.result === 2)
    }
    const visitor = instance.open(c.req.raw, {
      onResult,
      waitUntil: (work) => c.executionCtx.waitUntil(work),
      formField: async (name) => (await c.req.formData()).get(name),
    })
    const outer = c.get(helperPrefix)
    c.set(helperPrefix, visitor)
    if (!outer) return respond(c, visitor, next)

    // The variables must never name a user of the other instance.
    const wasIn = c.get(id) !== undefined
    onResult()
    const rest: Next = async () => {
      if (wasIn) await checkAgain(outer, visitor)
      await next()
    }
    await respond(c, visitor, rest).finally(() => {
      c.set(helperPrefix, outer)
      onResult()
    })
  }
}

async function respond(c: Context, visitor: Visitor, next: Next): Promise<void> {
  let error: unknown
  try {
    await watchSlips(c, next)
    if (!isOutage(c.error)) {
      const slip = !c.error && answerSlip(c, visitor, c.finalized ? c.res.status : 0)
      // Hono reports a route that gave no response, unless one is made up here.
      if (slip || c.finalized) replaceResponse(c, await visitor.commit(slip || c.res))
      return
    }
    error = c.error
  } catch (thrown) {
    // An app's onError may throw again what it does not know.
    error = thrown
  }
  replaceResponse(c, await answerError(visitor, error, isOutage(error) ? outagePage(c) : undefined))
}
