import { getVisitor, requireAuth } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  await requireAuth(event)
  await getVisitor(event).lock()
  return sendRedirect(event, '/lock', 303)
})
