import { toMilliseconds } from '../../lib/duration.ts'
import { knownKeys, optional } from '../../lib/validate.ts'
import type { CheckOptions } from '../api/visitor.ts'

interface CheckTerms {
  passive: boolean
  freshWithin: number
  /** No cache may answer. */
  final: boolean
  token: unknown
}

export const CHECK_KEYS: readonly string[] = ['passive', 'freshWithin', 'cache', 'token']

export function readCheckOptions(options: CheckOptions = {}): CheckTerms {
  knownKeys(options, 'the options of hasAuth', CHECK_KEYS)
  const { passive = false, cache, token } = options
  optional(passive, 'passive', 'boolean')
  optional(cache, 'cache', 'boolean')
  const freshWithin = toMilliseconds(options.freshWithin, 'freshWithin', Number.POSITIVE_INFINITY)
  return { passive, freshWithin, final: cache === false || Number.isFinite(freshWithin), token }
}
