import type { ServerResponse } from 'node:http'

/**
 * Waits for a refusal to leave. A handler that goes on regardless then sends nothing and breaks
 * nothing, and `onSecond` hears of its first try.
 */
export async function ignoreFurtherAnswers(
  res: ServerResponse,
  onSecond: () => void,
): Promise<void> {
  if (!res.destroyed && !res.writableFinished) {
    await new Promise((left) => res.once('finish', left).once('close', left))
  }
  let told = false
  function ignore(content?: unknown): ServerResponse {
    // A bare end() is harmless, and common in plain servers.
    if (content && !told) {
      told = true
      onSecond()
    }
    return res
  }
  Object.assign(res, { setHeader: ignore, writeHead: ignore, write: ignore, end: ignore })
}
