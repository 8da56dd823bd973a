import type { Context } from 'hono'
import type { Auth } from '../../core/api/visitor.ts'
import { demand } from '../../lib/validate.ts'

/** One `hakkefuin()` that a request has passed. */
export interface Mount {
  /** The instance, or the function that gives it. */
  source: unknown
  helperPrefix: string
  stashPrefix: string
  instance: Auth
}

const MOUNTS = 'hakkefuin.mounts'

/** Notes a mount, unless the request has passed this very one: sub-apps often repeat it. */
export function register(c: Context, mount: Mount): boolean {
  const earlier: Mount[] | undefined = c.get(MOUNTS)
  for (const { source, helperPrefix, stashPrefix, instance } of earlier ?? []) {
    if (source === mount.source && helperPrefix === mount.helperPrefix) return false
    demand(
      helperPrefix !== mount.helperPrefix && stashPrefix !== mount.stashPrefix,
      'helperPrefix and stashPrefix',
      'different for a second hakkefuin(); to repeat one, pass the same instance or function',
    )
    demand(
      instance.store !== mount.instance.store || instance.cookieName !== mount.instance.cookieName,
      "A second instance's cookie names",
      "its own, or it would let in the first one's users",
    )
  }
  c.set(MOUNTS, earlier ? [...earlier, mount] : [mount])
  return true
}
