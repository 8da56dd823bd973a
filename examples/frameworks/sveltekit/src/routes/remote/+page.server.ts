import { requireUser } from '#lib/server/auth.ts'
import type { PageServerLoad } from './$types'

export const load: PageServerLoad = async (event) => {
  await requireUser(event)
  return { token: await event.locals.mhf.csrf() }
}
