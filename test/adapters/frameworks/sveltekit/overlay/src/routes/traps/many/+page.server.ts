import { requireUser } from '#lib/server/auth.ts'
import type { PageServerLoad } from './$types'

export const load: PageServerLoad = async (event) => {
  const [{ identity }, nested] = await Promise.all([
    requireUser(event),
    event.fetch('/traps/inner-nested'),
  ])
  return { page: identity, nested: (await nested.json()).identity }
}
