import { HakkefuinError, isOutage } from '../util/errors.ts'

const MAX_CAUSES = 4

/** How drivers and servers quote what they were given. Each first group stays. */
const QUOTED = [
  /(:\/\/).*(?=@)/gs,
  /((?:password|pwd|token)["']?\s*=\s*)[^\s&]+/gi,
  /(Connection string: |Bearer |Sql: |BindVars: ).*/gs,
  /((?:entry|value:?|for type [\w ]+:) )["'].*["']/gs,
  /(pscale_pw_|\bX')[\w.-]+/g,
]

/** Leaves out credentials and the contents of rows. */
export function redact(text: string): string {
  return QUOTED.reduce((rest, pattern) => rest.replace(pattern, '$1***'), text)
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
    for (const fact of [link.message ?? link, link.code ?? '']) {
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
