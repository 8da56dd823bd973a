import { returnPath } from 'hakkefuin'
import { getVisitor } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const visitor = getVisitor(event)
  const fields = await readBody(event)
  if ((await visitor.csrfValidate()) && passwordMatches(fields?.user, fields?.password)) {
    await visitor.signIn(fields.user)
    return sendRedirect(event, returnPath(getQuery(event).next), 303)
  }
  const session = await visitor.session()
  session.flash('notice', 'Wrong user or password.')
  return sendRedirect(event, event.path, 303)
})
