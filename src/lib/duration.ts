import { demand } from './validate.ts'

/** Seconds as a number, or text such as `90s`, `60m`, `1.5h`, `2 days`, `1h30m`, `1w` or `1M`. */
export type Duration = number | string

export const SECOND = 1000
export const MINUTE: number = 60 * SECOND
export const HOUR: number = 60 * MINUTE
const DAY = 24 * HOUR
export const WEEK: number = 7 * DAY
/** Browsers keep no cookie longer (RFC 6265bis, section 5.5). */
export const MAX_DURATION: number = 400 * DAY

// Only a lone M differs by case, so it comes first.
const UNITS: readonly [RegExp, number][] = [
  [/^M$/, 30 * DAY],
  [/^(?:ms|msecs?|milliseconds?)$/i, 1],
  [/^(?:s|secs?|seconds?)$/i, SECOND],
  [/^(?:m|mins?|minutes?)$/i, MINUTE],
  [/^(?:h|hrs?|hours?)$/i, HOUR],
  [/^(?:d|days?)$/i, DAY],
  [/^(?:w|wks?|weeks?)$/i, WEEK],
  [/^(?:mos?|months?)$/i, 30 * DAY],
  [/^(?:y|yrs?|years?)$/i, 365 * DAY],
]

/** Some tools leave the quotes of an environment file in the value. */
const unquote = (text: string): string => text.replace(/^(["'])(.*)\1$/, '$2')

/** Milliseconds, or NaN. */
function read(text: string): number {
  if (/^\d+(?:\.\d+)?$/.test(text)) return Number(text) * SECOND
  const term = /(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*/iy
  let total = 0
  let previousUnit = Number.POSITIVE_INFINITY
  do {
    const [, amount, name = ''] = term.exec(text) ?? []
    const unit = UNITS.find(([spelling]) => spelling.test(name))?.[1]
    // Units must descend, or "1H5M" would quietly mean five months.
    if (!unit || unit >= previousUnit) return Number.NaN
    total += Number(amount) * unit
    previousUnit = unit
  } while (term.lastIndex < text.length)
  return total
}

/** Whole milliseconds, or `fallback` for `undefined`. */
export function toMilliseconds(
  value: unknown,
  option: string,
  fallback: number,
  least = 1,
): number {
  if (value === undefined) return fallback
  let exact = Number.NaN
  if (typeof value === 'number') exact = value * SECOND
  if (typeof value === 'string') exact = read(unquote(value.trim()).trim())
  demand(
    exact >= least && exact <= MAX_DURATION,
    option,
    `a duration ${least ? 'above 0' : 'of 0 or more'} and up to 400 days: seconds as a number, or text such as "90s", "30m", "1h30m" or "7d"`,
  )
  return Math.round(exact)
}
