import type { Context } from 'hono'
import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'

/**
 * The context variables of one middleware. The default names need no declaring. `id` and
 * `identity` are set once a check has given 1, and stay unset while the session is locked.
 *
 * @example
 * const app = new Hono<{ Variables: AuthVariables<'admin', 'admin'> }>()
 */
export type AuthVariables<Helper extends string = 'mhf', Stash extends string = 'mhf'> = Record<
  Helper,
  Visitor
> &
  Record<`${Stash}.id` | `${Stash}.identity`, string | undefined> &
  Record<`${Stash}.locked`, boolean | undefined>

declare module 'hono' {
  interface ContextVariableMap extends AuthVariables {}
}

export function visitorOf(c: Context, helperPrefix: string): Visitor {
  const visitor = c.get(helperPrefix)
  if (visitor) return visitor
  throw new HakkefuinError(
    'missing_middleware',
    `There is no visitor named "${helperPrefix}". Put app.use(hakkefuin(auth)) before this route, with the same helperPrefix.`,
  )
}
