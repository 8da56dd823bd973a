// Takes the place of lib/auth.ts, to give the example's proxy a part of the application's own.
import { type NextRequest, NextResponse } from 'next/server'
import * as example from '../lib/auth'
import { shared } from './shared'

export const { getVisitor, requireAuth, action, route } = example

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

export const proxy = () => example.proxy(own)
