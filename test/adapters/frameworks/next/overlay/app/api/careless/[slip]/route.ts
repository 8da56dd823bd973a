import { requireAuth, route } from '@/lib/auth'
import { slipsOf } from '@/traps/slips'

export const GET = route(async (request, _, { params }: RouteContext<'/api/careless/[slip]'>) => {
  await slipsOf(requireAuth)[(await params).slip]?.()
  return new Response('Private', { status: Number(request.nextUrl.searchParams.get('status')) })
})
