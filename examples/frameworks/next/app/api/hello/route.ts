import { requireAuth, route } from '@/lib/auth'

export const GET = route(async (request) => {
  const { identity } = await requireAuth()
  return Response.json({ identity, path: request.nextUrl.pathname })
})
