import type { ServerResponse } from 'node:http'
import type { ResponseChanges } from '../../lib/http/response.ts'

/** Moves the arguments of `writeHead` onto the response, where they cannot replace our cookies. */
export function absorbHead(res: ServerResponse, [status, second, third]: unknown[]): void {
  res.statusCode = status as number
  if (typeof second === 'string') res.statusMessage = second
  const given = (typeof second === 'string' ? third : (third ?? second)) ?? {}
  const pairs = pairsOf(given)
  for (const [name] of pairs) res.removeHeader(name)
  for (const [name, value] of pairs) res.appendHeader(name, value)
}

/** `writeHead` takes an object, a list of pairs, or names and values in one flat list. */
function pairsOf(headers: object): Array<[string, string | string[]]> {
  if (!Array.isArray(headers)) return Object.entries(headers)
  if (Array.isArray(headers[0])) return headers
  return headers.flatMap((name, at) => (at % 2 ? [] : [[name, headers[at + 1]]]))
}

export function applyChanges(
  res: ServerResponse,
  { status, cookies, headers }: ResponseChanges,
): void {
  if (res.statusCode === 500 && status === 503) {
    res.statusCode = status
    res.statusMessage = 'Service Unavailable'
  }
  for (const [name, value] of Object.entries(headers)) {
    if (value === null) res.removeHeader(name)
    else res.setHeader(name, value)
  }
  // A new list, as the application may give one list of its own to every response.
  const lines = [res.getHeader('set-cookie') ?? []].flat().map(String)
  const missing = cookies.map(({ header }) => header).filter((line) => !lines.includes(line))
  if (missing.length > 0) res.setHeader('set-cookie', [...lines, ...missing])
}
