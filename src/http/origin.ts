/** Methods that must not change anything (RFC 9110, section 9.2.1), and so need no token. */
export function isSafeMethod(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS'
}

export function isWebSocketUpgrade(headers: Headers): boolean {
  const upgrade = headers.get('upgrade')
  return upgrade !== null && /websocket/i.test(upgrade)
}

export function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}

/** Whether a browser says that a page of another, untrusted origin made this request. */
export function isCrossOrigin(
  request: Pick<Request, 'url' | 'headers'>,
  trustedOrigins: readonly string[],
): boolean {
  const site = request.headers.get('sec-fetch-site')
  if (site === 'same-origin' || site === 'none') return false
  const origin = request.headers.get('origin')
  if (origin === null) return site !== null
  if (trustedOrigins.includes(origin)) return false
  if (site !== null) return true

  // Where a proxy ends TLS, an https page reaches us as http. The reverse is a downgrade.
  const from = parseUrl(origin)
  const to = parseUrl(request.url)
  return !(from && from.host === to?.host && ['https:', to.protocol].includes(from.protocol))
}
