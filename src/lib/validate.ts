import { HakkefuinError } from './errors.ts'

/** Throws `invalid_option` unless `ok`. The value is never quoted: it may be a secret. */
export function demand(ok: unknown, option: string, expectation: string): asserts ok {
  if (!ok) throw new HakkefuinError('invalid_option', `${option} must be ${expectation}.`)
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Refuses unknown keys, so that a misspelt security option cannot pass unnoticed. */
export function knownKeys(
  options: unknown,
  owner: string,
  known: readonly string[],
  renamed: Readonly<Record<string, string>> = {},
): void {
  demand(isObject(options), owner, 'an object')
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue
    const fix = Object.hasOwn(renamed, key) ? renamed[key] : `one of ${known.join(', ')}`
    throw new HakkefuinError('invalid_option', `Unknown option "${key}" in ${owner}. Use ${fix}.`)
  }
}

export function optional(
  value: unknown,
  option: string,
  type: 'boolean' | 'function' | 'string',
): void {
  if (value !== undefined && typeof value !== type) demand(false, option, `a ${type}`)
}

export function positiveInteger(value: unknown, option: string): number {
  demand(Number.isSafeInteger(value) && (value as number) > 0, option, 'a whole number above 0')
  return value as number
}
