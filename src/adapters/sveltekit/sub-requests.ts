import type { Visitor } from '../../core/api/visitor.ts'
import type { KitEvent } from './event.ts'

/** What a request offers to those that it makes to its own app. */
export interface Loan {
  visitor: Visitor
  /** One of them had a visitor of its own, and gave a private answer. */
  isPersonal: boolean
}

// Of all hooks, as one for another instance must be able to say that its answer was private.
const loans = new WeakMap<Request, Loan>()

export function loanFor({ request }: KitEvent): Loan | undefined {
  return loans.get(request)
}

/**
 * `event.fetch` runs the hook again for a route of the same app. A second visitor there would cost a
 * lookup, lack the token, and could rotate to a cookie that the browser never gets. So the request
 * is noted, and the hook finds the visitor that it is made for. SvelteKit hands the hook that very
 * object, which makes `AsyncLocalStorage`, and a Workers flag for it, unnecessary.
 */
export function lendingFetch({ fetch, url }: KitEvent, loan: Loan): typeof fetch {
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
    loans.set(request, loan)
    return fetch(request)
  }
}
