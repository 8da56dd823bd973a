import { toMilliseconds } from '../../lib/duration.ts'
import { knownKeys } from '../../lib/validate.ts'
import type { UpdateOptions } from '../api/options.ts'
import type { Terms } from '../rules/lifetime.ts'
import { RENAMED } from './config.ts'
import { toAttributes } from './values.ts'

/** The terms that the options of `signIn` or `authUpdate` name, and only those. */
export function readTerms(
  options: UpdateOptions,
  method: string,
  others: string[] = [],
): Partial<Terms> {
  const keys = ['cookieTime', 'sessionTime', 'attributes', ...others]
  knownKeys(options, `the options of ${method}`, keys, RENAMED)
  const terms: { -readonly [Key in keyof Terms]?: Terms[Key] } = {}
  for (const name of ['cookieTime', 'sessionTime'] as const) {
    if (options[name] !== undefined) terms[name] = toMilliseconds(options[name], name, 0)
  }
  if (options.attributes !== undefined) terms.attributes = toAttributes(options.attributes)
  return terms
}
