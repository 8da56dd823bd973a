import type { Context } from 'hono'
import type { Config } from '../config/config.ts'
import { demand } from '../util/validate.ts'

/** One `hakkefuin()` that a request has passed. */
export interface Mount {
  /** The instance, or the function that gives it. */
  source: unknown
  helperPrefix: string
  stashPrefix: string
  config: Config
}

const MOUNTS = 'hakkefuin.mounts'

/** Notes a mount, unless the request has passed this very one: sub-apps often repeat it. */
export function register(c: Context, mount: Mount): boolean {
  const earlier: Mount[] | undefined = c.get(MOUNTS)
  for (const { source, helperPrefix, stashPrefix, config } of earlier ?? []) {
    if (source === mount.source && helperPrefix === mount.helperPrefix) return false
    demand(
      helperPrefix !== mount.helperPrefix && stashPrefix !== mount.stashPrefix,
      'helperPrefix and stashPrefix',
      'different for a second hakkefuin(); to repeat one, pass the same instance or function',
    )
    demand(
      config.store !== mount.config.store ||
        config.cookies.auth.name !== mount.config.cookies.auth.name,
      "A second instance's cookie names",
      "its own, or it would let in the first one's users",
    )
  }
  c.set(MOUNTS, earlier ? [...earlier, mount] : [mount])
  return true
}
