import { getVisitor } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const visitor = getVisitor(event)
  const session = await visitor.session()
  return { token: await visitor.csrf(), notice: session.flash<string>('notice') }
})
