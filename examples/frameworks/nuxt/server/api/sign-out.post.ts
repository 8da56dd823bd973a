import { getVisitor } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const { result } = await getVisitor(event).signOut()
  return sendRedirect(event, result === 1 ? '/login' : '/', 303)
})
