// A Server Component cannot expire a cookie. So a render sees the flash only where the proxy or an
// action uses it up in the same response.
import type { Visitor } from '../../core/api/visitor.ts'
import { cookieHeader, cookiePairs, type Head, isRelayed } from './request.ts'

export function isFlashCookie({ name }: { name: string }): boolean {
  return name.endsWith('_flash')
}

/** A whole page that the browser is about to show. */
export function isPageLoad(sent: Headers): boolean {
  if (sent.has('sec-purpose')) return false
  const destination = sent.get('sec-fetch-dest')
  return destination
    ? /^(?:document|i?frame)$/.test(destination)
    : /text\/html/i.test(sent.get('accept') ?? '')
}

/** The request as a render may see it. Next's navigations look just like its prefetches. */
export function forRender(head: Head): Head {
  const sent = head.headers
  if (isPageLoad(sent) || sent.has('next-action') || isRelayed(sent)) return head
  const headers = new Headers(sent)
  headers.set('cookie', cookieHeader(cookiePairs(sent).filter((pair) => !isFlashCookie(pair))))
  return { ...head, headers }
}

/** Reading any key uses up the whole flash. */
export async function spendFlash(visitor: Visitor): Promise<void> {
  const session = await visitor.session()
  session.flash('')
}
