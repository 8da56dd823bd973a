/** A cookie that an agent holds. */
export interface HeldCookie {
  value: string
  path: string
  expiresAt: number
}

/** The part of a browser's cookie handling that tests of one site need: paths and lifetimes. */
export class CookieJar {
  /** By name, and then by path. */
  readonly #cookies = new Map<string, Map<string, HeldCookie>>()

  store(setCookie: string, url: URL, now: number): void {
    const [pair = '', ...rest] = setCookie.split(';')
    const [name, value] = split(pair)
    const attributes = new Map(rest.map(split).map(([key, text]) => [key.toLowerCase(), text]))
    // RFC 6265, sections 5.1.4 and 5.3.
    const path = attributes.get('path') || url.pathname.replace(/\/[^/]*$/, '') || '/'
    const maxAge = Number.parseInt(attributes.get('max-age') ?? '', 10)
    const expiresAt = Number.isNaN(maxAge)
      ? Date.parse(attributes.get('expires') ?? '')
      : now + maxAge * 1000
    const byPath = this.#cookies.get(name) ?? new Map<string, HeldCookie>()
    this.#cookies.set(name, byPath.set(path, { value, path, expiresAt }))
  }

  /** Names and values, the longest path first. With no `pathname`, of every path. */
  entries(now: number, pathname?: string): [name: string, value: string][] {
    return [...this.#cookies]
      .flatMap(([name, byPath]) => [...byPath.values()].map((cookie) => ({ name, ...cookie })))
      .filter(
        ({ path, expiresAt }) =>
          !(expiresAt <= now) && (pathname === undefined || covers(path, pathname)),
      )
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => [name, value])
  }

  copy(): CookieJar {
    const jar = new CookieJar()
    for (const [name, byPath] of this.#cookies) jar.#cookies.set(name, new Map(byPath))
    return jar
  }
}

function split(pair: string): [string, string] {
  const [key = '', ...rest] = pair.split('=')
  return [key.trim(), rest.join('=').trim()]
}

function covers(path: string, pathname: string): boolean {
  return pathname === path || pathname.startsWith(path.endsWith('/') ? path : `${path}/`)
}
