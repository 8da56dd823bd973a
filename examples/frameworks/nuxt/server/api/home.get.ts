import { getVisitor, requireAuth } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const { identity } = await requireAuth(event)
  const visitor = getVisitor(event)
  const session = await visitor.session()
  return {
    user: identity,
    token: await visitor.csrf(),
    note: session.get<string>('note'),
    notice: session.flash<string>('notice'),
  }
})
