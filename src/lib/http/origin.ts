/** What every framework knows of a request. A `Request` is one. */
export interface RequestHead {
  method: string
  /** Absolute. */
  url: string
  headers: Headers
}

const LOOPBACK = /^(?:(?:[\w-]+\.)*localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i

/** Methods that must not change anything (RFC 9110, section 9.2.1), and so need no token. */
export function isSafeMethod(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS'
}

export function isWebSocketUpgrade(headers: Headers): boolean {
  const upgrade = headers.get('upgrade')
  return upgrade !== null && /websocket/i.test(upgrade)
}

/** What the browser wants the answer for (Fetch Metadata, and Sec-Purpose for a prefetch). */
export function purposeOf(headers: Headers): 'page' | 'background' | 'unknown' {
  const destination = headers.get('sec-fetch-dest')
  if (headers.has('sec-purpose')) return 'background'
  if (destination === null) return 'unknown'
  return /^(?:document|i?frame)$/.test(destination) ? 'page' : 'background'
}

export function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}

function isPlainHttp({ url, headers }: RequestHead): boolean {
  return url.startsWith('http:') && !/https/i.test(headers.get('x-forwarded-proto') ?? '')
}

// The header comes first: some frameworks put localhost in every URL.
export function hostOf({ url, headers }: RequestHead): string {
  return headers.get('host') ?? url.split('/', 3)[2] ?? ''
}

/** Local development: the one place where cookies go without `Secure` by default. */
export function isPlainLoopback(request: RequestHead): boolean {
  return isPlainHttp(request) && LOOPBACK.test(hostOf(request))
}

/** Whether the request comes from a page where a browser drops `Secure` cookies. */
export function isInsecurePage(request: RequestHead): boolean {
  const { headers } = request
  const origin = parseUrl(headers.get('origin') ?? '')
  if (origin && isOwnOrigin(request)) {
    return origin.protocol === 'http:' && !LOOPBACK.test(origin.host)
  }
  // Browsers send Sec-Fetch-Site to secure addresses only.
  return isPlainHttp(request) && !LOOPBACK.test(hostOf(request)) && !headers.has('sec-fetch-site')
}

function isOwnOrigin(request: RequestHead): boolean {
  const from = parseUrl(request.headers.get('origin') ?? '')
  const to = parseUrl(request.url)
  // Where a proxy ends TLS, an https page reaches us as http. The reverse is a downgrade.
  if (!from || !to || !['https:', to.protocol].includes(from.protocol)) return false
  if (from.host === parseUrl(`${from.protocol}//${hostOf(request)}`)?.host) return true
  // A framework can know the public URL where a proxy has rewritten Host.
  return from.host === to.host && !LOOPBACK.test(to.host)
}

/** Whether a browser says that one of our own pages made this request. */
export function isSameOrigin(request: RequestHead): boolean {
  const site = request.headers.get('sec-fetch-site')
  return site === 'same-origin' || ((site === null || site === 'none') && isOwnOrigin(request))
}

/** Whether a browser says that a page of another, untrusted origin made this request. */
export function isCrossOrigin(request: RequestHead, trustedOrigins: readonly string[]): boolean {
  const site = request.headers.get('sec-fetch-site')
  if (site === 'same-origin' || site === 'none') return false
  const origin = request.headers.get('origin')
  if (origin === null) return site !== null
  return !trustedOrigins.includes(origin) && (site !== null || !isOwnOrigin(request))
}
