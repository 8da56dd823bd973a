import { HakkefuinError, isOutage } from '../util/errors.ts'

const MAX_CAUSES = 4

/** Drivers quote connection strings and statements in their errors. */
export function redact(text: string): string {
  return text
    .replace(/:\/\/\S*@/g, '://***@')
    .replace(/((?:password|pwd|token)["']?\s*=\s*)[^\s&]+/gi, '$1***')
    .replace(/pscale_pw_[\w.-]+|\bx'[\da-f]*'?/gi, '***')
}

/** The messages and codes of an error and its causes, on one line. */
export function describeError(error: unknown): string {
  let text = ''
  let link = error as { message?: unknown; code?: unknown; cause?: unknown } | undefined
  for (let depth = 0; link && depth < MAX_CAUSES; depth++) {
    for (const fact of [link.message ?? link, link.code ?? '']) {
      if (!text.includes(String(fact))) text += `${text && ': '}${fact}`
    }
    link = link.cause as typeof link
  }
  return text
}

/** The driver's own error is left behind: its fields can hold the password or the row. */
export function storeFailure(error: unknown, advice = ''): HakkefuinError {
  if (isOutage(error)) return error
  const cause = new Error(redact(describeError(error)))
  Object.assign(cause, { code: (error as { code?: unknown } | undefined)?.code })
  const message = `The session store failed (${cause.message}). ${advice}`.trim()
  return new HakkefuinError('store_unavailable', message, { cause })
}
