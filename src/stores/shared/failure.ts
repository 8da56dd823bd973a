import { HakkefuinError, isOutage } from '../../lib/errors.ts'

const MAX_CAUSES = 4

/**
 * How drivers and servers quote what they were given. Each first group stays. A pattern that fails
 * after a long scan would make this quadratic, so each takes whatever follows its first group.
 */
const QUOTED = [
  // A name and its value, as in a query string, JSON (escaped or not), YAML or a printed object.
  /((?:pass(?:word|wd|phrase)?|pwd|token|secret|identity|(?:api|access|private)[-_]?key)\\*["']?\s*(?:=>?|:(?! (?:YES|NO)\)))\s*)(?:(["'`])(?:[^"'`\\]+|\\.|\2\2|(?!\2).)*\2?|[\\[{].*|(?<=: ).*|[^\s&]*)/gis,
  /(Connection string: |Bearer |[Aa]uthorization\\*["']?\s*[:=]\s*|Sql: |BindVars: |command was: |response body: ).*/gs,
  /((?:entry|value:?|for type [\w ]{1,40}:) )["'](?:.*["']|.*)/gs,
  // A row's state, whoever prints it.
  /(\{\\*"v\\*":)(?:.*\}|.*)/gs,
  /(pscale_pw_|\bX')[\w.-]+/g,
]

/**
 * Knex starts its message with the statement, values and all, and Drizzle ends it with the values.
 * They are cut from each message by itself, so that the driver's own words are kept.
 */
const ORM_VALUES = /^(?:select|insert|update|delete) .* - |\nparams:.*/s

type Span = [start: number, end: number]

/** Leaves out credentials and the contents of rows. */
export function redact(text: string): string {
  // All are found in the text as given: hiding one first could hide what marks another.
  const spans = QUOTED.flatMap((pattern) =>
    Array.from(text.matchAll(pattern), ({ index, 0: all, 1: kept = '' }): Span => {
      return [index + kept.length, index + all.length]
    }),
  )
  // A password can hold anything, so a URL's login runs to the last @.
  if (text.includes('://')) spans.push([text.indexOf('://') + 3, text.lastIndexOf('@')])

  let [shown, done] = ['', 0]
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    if (end <= Math.max(start, done)) continue
    if (start > done) shown += `${text.slice(done, start)}***`
    done = end
  }
  return shown + text.slice(done)
}

interface Link {
  message?: unknown
  code?: unknown
  cause?: Link
  /** Neon's name for `cause`. */
  sourceError?: Link
}

/** The messages and codes of an error and its causes, on one line. */
export function describeError(error: unknown): string {
  let text = ''
  let link = error as Link | undefined
  for (let depth = 0; link && depth < MAX_CAUSES; depth++) {
    for (const fact of [String(link.message ?? link).replace(ORM_VALUES, ''), link.code ?? '']) {
      if (!text.includes(String(fact))) text += `${text && ': '}${fact}`
    }
    link = link.cause ?? link.sourceError
  }
  return text
}

/** The driver's own error is left behind: its fields can hold the password or the row. */
export function storeFailure(error: unknown, advice = ''): HakkefuinError {
  if (isOutage(error)) return error
  const cause = new Error(redact(describeError(error)))
  Object.assign(cause, { code: (error as Link | undefined)?.code })
  const message = `The session store failed (${cause.message}). ${advice}`.trim()
  return new HakkefuinError('store_unavailable', message, { cause })
}
