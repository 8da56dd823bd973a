import { pageFor } from '@/table-fixture'
import { slipsOf } from '@/traps/slips'
import { requireAuth, route } from '@/traps/table'

export const GET = route(async (_, _visitor, { params }: RouteContext<'/table/slips/[slip]'>) => {
  await slipsOf(requireAuth)[(await params).slip]?.()
  return new Response(pageFor())
})
