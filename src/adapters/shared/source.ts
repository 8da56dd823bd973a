import type { Auth } from '../../core/api/visitor.ts'
import { demand } from '../../lib/validate.ts'

/** An instance, or a function that gives one, for settings that exist only once a request has come. */
export type AuthSource<Args extends unknown[] = []> =
  Auth | ((...args: Args) => Auth | Promise<Auth>)

// By shape, as a framework may load this module more than once.
function assertAuth(auth: unknown): asserts auth is Auth {
  demand(
    typeof (auth as Auth | undefined)?.open === 'function',
    'auth',
    'what createAuth() gives, or a function that returns it',
  )
}

/** Tells misuse at set-up, where it can be told. */
export function checkSource(source: unknown): void {
  if (typeof source !== 'function') assertAuth(source)
}

export async function resolveAuth<Args extends unknown[]>(
  source: AuthSource<Args>,
  ...args: Args
): Promise<Auth> {
  const auth = typeof source === 'function' ? await source(...args) : source
  assertAuth(auth)
  return auth
}
