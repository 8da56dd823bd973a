import { redirect } from '@tanstack/react-router'
import { createMiddleware } from '@tanstack/react-start'
import { getRequest, setResponseStatus } from '@tanstack/react-start/server'
import { withGuard } from 'hakkefuin'

export const PAGES = { signInUrl: '/login', lockUrl: '/lock' }

/** The guard of a server function. It gives the handler `context.session`. */
export const signedIn = createMiddleware({ type: 'function' }).server(
  async ({ next, context, data }) => {
    const request = getRequest()
    const { headers } = request
    // The router changes the address before it calls, so the referrer is the page that is wanted.
    const page = headers.has('x-tsr-serverfn') ? (headers.get('referer') ?? '/') : undefined
    const token = (data as { mhf_csrf_token?: string } | undefined)?.mhf_csrf_token

    const answer = await withGuard(request, context.mhf, { ...PAGES, page, token }, (session) =>
      next({ context: { session } }),
    )
    if (!(answer instanceof Response)) return answer

    const href = answer.headers.get('location')
    // A whole page load, which also drops what the last user's pages left in memory.
    if (href) throw redirect({ href, statusCode: 302, reloadDocument: true })
    setResponseStatus(answer.status)
    // A loader's error is sent inside the page, where a Response cannot go.
    throw request.method === 'GET' ? new Error('Not allowed') : answer
  },
)
