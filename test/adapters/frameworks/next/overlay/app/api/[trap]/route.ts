import { cookies } from 'next/headers'
import { notFound, redirect } from 'next/navigation'
import { type NextRequest, NextResponse } from 'next/server'
import { requireAuth, route } from '@/lib/auth'

export const GET = route(async () => {
  const { identity } = await requireAuth()
  return Response.json({ identity })
})

export const POST = route(
  async (request: NextRequest, visitor, { params }: RouteContext<'/api/[trap]'>) => {
    const { trap } = await params
    await requireAuth()
    if (trap === 'flash') {
      ;(await visitor.session()).flash('notice', 'From a route.')
      return new Response()
    }
    await visitor.authUpdate()
    if (trap === 'redirect') redirect('/other?a=1;2')
    if (trap === 'not-found') notFound()
    if (trap === 'throw') throw new Error('After the update')
    if (trap === 'stream') return new Response(new Blob(['streamed']).stream())
    const response = NextResponse.json({ path: request.nextUrl.pathname })
    response.cookies.set('onResponse', '1')
    ;(await cookies()).set('inJar', '1')
    return response
  },
)
