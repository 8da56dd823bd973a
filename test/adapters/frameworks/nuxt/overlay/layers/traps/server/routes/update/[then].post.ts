import { getVisitor } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  await getVisitor(event).authUpdate()
  setCookie(event, 'own', '1')
  const then = getRouterParam(event, 'then')
  if (then === 'throw') throw new Error('Oops')
  return then === 'redirect' ? sendRedirect(event, '/me') : new Blob(['a', 'b']).stream()
})
