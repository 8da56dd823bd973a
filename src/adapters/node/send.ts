import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { isUpgrade, refuseUpgrade } from './upgrade.ts'

/** They describe a body, or a redirect, that is not going to be sent. */
const OF_ANOTHER_ANSWER =
  /^(?:content-(?:length|encoding|disposition|range)|etag|last-modified|location)$/

export function isAnswered(req: IncomingMessage, res: ServerResponse | Duplex): boolean {
  return isUpgrade(res) ? req.socket?.writable === false : res.headersSent
}

/** Sends one of our own short answers. */
export async function send(
  req: IncomingMessage,
  res: ServerResponse | Duplex,
  answer: Response,
): Promise<void> {
  if (isUpgrade(res)) return refuseUpgrade(req.socket, answer)
  const body = await answer.text()
  setHead(res, answer)
  res.end(body)
}

/** What other middleware has set stays. */
export function setHead(res: ServerResponse, answer: Response): void {
  res.statusCode = answer.status
  // HTTP/2 warns of any use of it.
  if (res.req.httpVersionMajor < 2) res.statusMessage = ''
  for (const name of res.getHeaderNames()) if (OF_ANOTHER_ANSWER.test(name)) res.removeHeader(name)
  for (const [name, value] of answer.headers) {
    // The visitor's cookies are added as the response leaves.
    if (name !== 'set-cookie') res.setHeader(name, value)
  }
}
