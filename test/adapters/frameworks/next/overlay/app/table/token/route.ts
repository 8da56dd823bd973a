import { pageFor } from '@/table-fixture'
import { requireAuth, route } from '@/traps/table'

export const POST = route(async (request) => {
  const { identity } = await requireAuth({ token: request.nextUrl.searchParams.get('token') })
  return new Response(pageFor(identity))
})
