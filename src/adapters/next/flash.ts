// A Server Component cannot expire a cookie. So a render sees the flash only where the proxy or an
// action uses it up in the same response.
import type { Visitor } from '../../core/api/visitor.ts'
import { purposeOf, type RequestHead } from '../../lib/http/origin.ts'
import { cookieHeader, cookiePairs, isRelayed } from './request.ts'

export function isFlashCookie({ name }: { name: string }): boolean {
  return name.endsWith('_flash')
}

/** Whether the browser is about to show a whole page. */
export function showsPage(sent: Headers): boolean {
  const purpose = purposeOf(sent)
  return purpose === 'unknown' ? /text\/html/i.test(sent.get('accept') ?? '') : purpose === 'page'
}

/** The request as a render may see it. Next's navigations look just like its prefetches. */
export function forRender(head: RequestHead): RequestHead {
  const sent = head.headers
  if (showsPage(sent) || sent.has('next-action') || isRelayed(sent)) return head
  const headers = new Headers(sent)
  headers.set('cookie', cookieHeader(cookiePairs(sent).filter((pair) => !isFlashCookie(pair))))
  return { ...head, headers }
}

/** Reading any key uses up the whole flash. */
export async function spendFlash(visitor: Visitor): Promise<void> {
  const session = await visitor.session()
  session.flash('')
}
