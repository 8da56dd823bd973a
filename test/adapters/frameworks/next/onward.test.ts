// What needs no build of Next.
import { expect, test } from 'vitest'
import { onwardHeaders, sendOnward } from '../../../../src/adapters/next/onward.ts'

test("a proxy that gives everybody one response passes nobody's cookies to the next", () => {
  const shared = new Response(null, { headers: { 'x-middleware-next': '1' } })
  const cookieOnward = (headers) => {
    const request = new Request('http://localhost', { headers })
    const sent = sendOnward(shared, onwardHeaders(request, shared))
    return sent.headers.get('x-middleware-request-cookie')
  }
  expect(cookieOnward({ cookie: 'user=ann' })).toBe('user=ann')
  expect(cookieOnward({ accept: 'text/html' })).toBe(null)
})
