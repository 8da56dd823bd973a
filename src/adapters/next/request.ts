import type { cookies } from 'next/headers'
import type { RequestHead } from '../../lib/http/origin.ts'

export type CookieJar = Awaited<ReturnType<typeof cookies>>

/** From the proxy, as a page cannot ask for its own path. A client can send it too. */
export const PATH_HEADER = 'x-hakkefuin-path'

/** Next lets Server Actions and route handlers set cookies. In a render, one stub refuses both. */
export function isRendering(jar: CookieJar): boolean {
  return (jar.set as unknown) === jar.delete
}

/** Next made this request itself on behalf of an action, and drops the cookies of the answer. */
export function isRelayed(sent: Headers): boolean {
  return sent.has('x-action-redirect') || sent.has('x-action-forwarded')
}

/** `headers()` keeps the cookies that came, and only `cookies()` has those that an action set since. */
export function currentHead(method: string, sent: Headers, jar: CookieJar): RequestHead {
  const headers = new Headers([...sent])
  headers.set('cookie', currentCookies(sent, jar))
  return headOf(method, headers)
}

export function headOf(method: string, sent: Headers): RequestHead {
  const scheme = /https/i.test(sent.get('x-forwarded-proto') ?? '') ? 'https' : 'http'
  const url = new URL(`${scheme}://localhost`)
  url.host = sent.get('host') ?? ''
  const path = sent.get(PATH_HEADER)
  return { method, url: url.origin + (path?.startsWith('/') ? path : '/'), headers: sent }
}

export function cookiePairs(sent: Headers): { name: string; value: string }[] {
  return (sent.get('cookie') ?? '').split(/; */).flatMap((pair) => {
    const at = pair.indexOf('=')
    return at < 0 ? [] : { name: pair.slice(0, at), value: pair.slice(at + 1) }
  })
}

/** The value of the last cookie of that name, whatever its prefix. */
export function cookieNamed(name: string, sent: Headers): string | undefined {
  return cookiePairs(sent).findLast((pair) => pair.name.endsWith(name))?.value
}

/** The Cookie header after these have been set. An empty value takes one away. */
export function cookiesAfter(sent: Headers, set: { name: string; value: string }[]): string {
  const kept = cookiePairs(sent).filter((came) => !set.some(({ name }) => name === came.name))
  return cookieHeader([...kept, ...set.filter(({ value }) => value)])
}

export function cookieHeader(pairs: { name: string; value: string }[]): string {
  return pairs.map(({ name, value }) => `${name}=${value}`).join('; ')
}

// The jar alone will not do: it keeps one cookie of each name, which would hide a planted second one.
function currentCookies(sent: Headers, jar: CookieJar): string {
  const asJarHadThem = new Set(
    cookiePairs(sent).map(({ name, value }) => `${name}=${decoded(value)}`),
  )
  const changed = jar
    .getAll()
    .filter(({ name, value }) => !asJarHadThem.has(`${name}=${value}`))
    .map(({ name, value }) => ({ name, value: encodeURIComponent(value) }))
  return cookiesAfter(sent, changed)
}

function decoded(value: string): string {
  try {
    return decodeURIComponent(value)
  } catch {
    return value
  }
}
