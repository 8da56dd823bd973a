import { getVisitor, requireAuth } from 'hakkefuin/nuxt'

export default defineEventHandler(async (event) => {
  const fields = await readBody(event)
  await requireAuth(event, { token: fields?.mhf_csrf_token })
  const session = await getVisitor(event).session()
  session.set('note', String(fields?.note ?? '').slice(0, 200))
  session.flash('notice', 'Saved.')
  // A script sends JSON and stays on its page. Without JavaScript the browser sends the form.
  return getHeader(event, 'content-type') === 'application/json'
    ? null
    : sendRedirect(event, '/', 303)
})
