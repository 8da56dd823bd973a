import { pageFor } from '@/table-fixture'
import { requireAuth, route } from '@/traps/table'

export const GET = route(async () => new Response(pageFor((await requireAuth()).identity)))
export const POST = GET
