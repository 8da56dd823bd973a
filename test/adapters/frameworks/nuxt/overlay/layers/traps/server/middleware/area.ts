import { requireAuth } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  if (event.path.startsWith('/traps/area')) await requireAuth(event)
})
