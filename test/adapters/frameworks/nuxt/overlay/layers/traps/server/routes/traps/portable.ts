import { requireAuth } from 'hakkefuin/nuxt'
import { defineEventHandler } from 'nuxt/server'

export default defineEventHandler(async (event) => {
  await event.req.formData()
  return { user: (await requireAuth(event)).identity }
})
