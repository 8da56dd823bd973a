// A proxy's response says whether the request goes on, and with which headers. NextResponse writes
// this only into a response that it is making, and the application's own is already made.
const NAMES = 'x-middleware-override-headers'
const VALUE = 'x-middleware-request-'

/** Whether to a page of this app. Another server's cache rules would replace ours, but keep our cookies. */
export function goesOn({ url }: Request, { headers }: Response): boolean {
  const rewrite = headers.get('x-middleware-rewrite')
  if (rewrite === null) return headers.has('x-middleware-next')
  return new URL(rewrite, url).origin === new URL(url).origin
}

/** The headers that the page will get. */
export function onwardHeaders(request: Request, { headers }: Response): Headers {
  const names = headers.get(NAMES)?.split(',').filter(Boolean)
  if (!names) return new Headers(request.headers)
  return new Headers(names.map((name): [string, string] => [name, headers.get(VALUE + name) ?? '']))
}

/** On a copy, as a proxy may return one response to everybody, and these hold one visitor's cookies. */
export function sendOnward(given: Response, onward: Headers): Response {
  const response = new Response(null, given)
  for (const [name, value] of onward) response.headers.set(VALUE + name, value)
  response.headers.set(NAMES, [...onward.keys()].join(','))
  return response
}
