import { requireAuth } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  await requireAuth(event, { page: String(getQuery(event).page) })
  return null
})
