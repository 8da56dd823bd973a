const BASE = 'http://return.invalid'

/**
 * Makes a return path that came from a visitor safe to redirect to: a path on this site comes back
 * encoded for a `Location` header, and anything else gives `fallback`.
 *
 * @example
 * return c.redirect(returnPath(c.req.query('next')))
 */
export function returnPath(path: unknown, fallback = '/'): string {
  // Browsers read a backslash as a slash and drop control characters, so "/\host" leaves the site.
  if (typeof path !== 'string' || !/^\/(?![/\\])\P{Cc}*$/u.test(path)) return fallback
  const { pathname, search, hash } = new URL(path, BASE)
  // So does "/.//host", once its dot is resolved.
  return pathname.startsWith('//') ? fallback : pathname + search + hash
}
