import { requireAuth } from '@/lib/auth'

export async function POST(): Promise<Response> {
  return Response.json(await requireAuth())
}
