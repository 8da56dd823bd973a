// Between Node's request and response, and the Web's.
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http'
import type { TLSSocket } from 'node:tls'
import type { RequestHead } from '../../lib/http/origin.ts'

/** What Express and Connect add to a request. */
interface Routed extends IncomingMessage {
  /** `url` loses the path that a router is mounted at. */
  originalUrl?: string
  /** It follows the `trust proxy` setting. */
  protocol?: string
}

export function toHeaders(given: OutgoingHttpHeaders): Headers {
  const headers = new Headers()
  for (const [name, values] of Object.entries(given)) {
    // HTTP/2 lists the method, the path and the like among the headers.
    if (name.startsWith(':')) continue
    for (const value of [values ?? []].flat()) headers.append(name, String(value))
  }
  return headers
}

export function headOf(req: Routed): RequestHead {
  const url = originOf(req) + pathOf(req.originalUrl ?? req.url)
  return { method: req.method ?? 'GET', url, headers: toHeaders(req.headers) }
}

/** The path and query of a request target, which can also be a whole URL, or `*`. */
export function pathOf(target = '/'): string {
  return target.replace(/^(?:https?:\/\/[^/?]*)?\/?/i, '/')
}

function originOf({ headers, protocol, socket }: Routed): string {
  const scheme = protocol === 'https' || (socket as TLSSocket).encrypted ? 'https' : 'http'
  try {
    return new URL(`${scheme}://${headers.host ?? headers[':authority'] ?? ''}`).origin
  } catch {
    return `${scheme}://unknown.invalid`
  }
}
