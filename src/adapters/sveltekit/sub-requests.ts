import type { Visitor } from '../../core/api/visitor.ts'
import type { KitEvent } from './event.ts'

/**
 * `event.fetch` runs the hook again for a route of the same app. A second visitor there would cost a
 * lookup, lack the token, and could rotate to a cookie that the browser never gets. So the request
 * is noted in `lent`, where the hook finds the visitor that it is made for. SvelteKit hands the hook
 * that very object, which makes `AsyncLocalStorage`, and a Workers flag for it, unnecessary.
 */
export function lendingFetch(
  { fetch, url }: KitEvent,
  visitor: Visitor,
  lent: WeakMap<Request, Visitor>,
): typeof fetch {
  return (input, init) => {
    const given = input instanceof Request ? input : undefined
    const target = given?.url ?? String(input)
    const headers = new Headers(init?.headers ?? given?.headers)
    const isForVisitor =
      URL.canParse(target, url.origin) &&
      new URL(target, url.origin).origin === url.origin &&
      (init?.credentials ?? given?.credentials) !== 'omit' &&
      !headers.has('cookie') &&
      !headers.has('authorization')
    if (!isForVisitor) return fetch(input, init)

    const request = new Request(given ?? new URL(target, url), init)
    lent.set(request, visitor)
    return fetch(request)
  }
}
