import { returnPath } from 'hakkefuin'
import { getVisitor } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const visitor = getVisitor(event)
  const fields = await readBody(event)
  const { result } = await visitor.unlock((user) => passwordMatches(user, fields?.password))
  if (result === 1) return sendRedirect(event, returnPath(getQuery(event).next), 303)
  if (result === 0) return sendRedirect(event, '/login', 303)
  const session = await visitor.session()
  session.flash('notice', 'That did not unlock it.')
  return sendRedirect(event, event.path, 303)
})
