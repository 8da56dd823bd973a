// Takes the place of lib/auth.ts, to give the example's proxy a part of the application's own.
import { type NextRequest, NextResponse } from 'next/server'
import * as example from '../lib/auth'
import { cached } from './cached'
import { shared } from './shared'
import * as table from './table'

const { CACHE, PAGES_AT, BEHIND_PROXY } = process.env
const helpers = CACHE ? cached : example

export const { getVisitor, requireAuth, action, route } = helpers

function own(request: NextRequest): NextResponse | undefined {
  shared()
  const target = new URL('/trap/headers', request.url)
  switch (request.nextUrl.pathname) {
    case '/own/redirect':
      return NextResponse.redirect(target)
    case '/own/rewrite': {
      const response = NextResponse.rewrite(target)
      response.cookies.set('own', 'cookie')
      return response
    }
    case '/own/elsewhere':
      return NextResponse.rewrite(`http://127.0.0.1:${request.nextUrl.searchParams.get('port')}/`)
    case '/own/headers': {
      const headers = new Headers(request.headers)
      headers.set('x-own', 'header')
      headers.delete('x-unwanted')
      return NextResponse.rewrite(target, { request: { headers } })
    }
  }
}

/** With PAGES_AT it stands in front of another process, as on a host that runs it apart. */
export const proxy = () => async (request: NextRequest, event: unknown) => {
  if (BEHIND_PROXY) return NextResponse.next()
  const { pathname, search } = request.nextUrl
  const response = await (pathname.startsWith('/table/') ? table : helpers).proxy(own)(
    request,
    event,
  )
  if (PAGES_AT && response.headers.has('x-middleware-next')) {
    response.headers.delete('x-middleware-next')
    response.headers.set('x-middleware-rewrite', PAGES_AT + pathname + search)
  }
  return response
}
