import type { Visitor } from '../../core/api/visitor.ts'

/** A visitor whose calls can be waited for. */
export interface WatchedVisitor {
  visitor: Visitor
  /** Gives the page once its components have stopped using the visitor. */
  waitForComponents(page: Response): Promise<Response>
}

/**
 * Astro gives the middleware a page while its components are only starting, which is too early for
 * a layout's check to rotate the cookie, or for a form's token to be saved. So the headers wait for
 * the components' calls to the visitor. They wait for nothing else, and the page still streams.
 */
export function watch(opened: Visitor): WatchedVisitor {
  let calls: Promise<unknown>[] | undefined = []

  const visitor = new Proxy(opened, {
    get(target, name) {
      const member = Reflect.get(target, name)
      if (typeof member !== 'function') return member
      return (...args: unknown[]) => {
        const call = member.apply(target, args)
        calls?.push(call)
        return call
      }
    },
  })

  async function waitForComponents(page: Response): Promise<Response> {
    let failed = false
    while (page.headers.get('content-type')?.startsWith('text/html')) {
      await new Promise((resolve) => setTimeout(resolve))
      const started = calls?.splice(0) ?? []
      if (started.length === 0) break
      const outcomes = await Promise.allSettled(started)
      failed ||= outcomes.some(({ status }) => status === 'rejected')
    }
    calls = undefined
    // If no component caught the failure, this throws it while the status can still be changed.
    return failed ? new Response(await page.arrayBuffer(), page) : page
  }

  return { visitor, waitForComponents }
}
