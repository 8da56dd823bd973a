import { requireAuth } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const { identity } = await requireAuth(event)
  return { user: identity }
})
