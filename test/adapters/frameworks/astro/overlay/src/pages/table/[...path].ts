import type { APIRoute } from 'astro'
import type { SessionData } from 'hakkefuin'
import { requireAuth } from 'hakkefuin/astro'
import { makeGuard, pageFor, requireUser, table } from '../../traps/table.ts'

const page = (user?: SessionData | Response) =>
  user instanceof Response ? user : new Response(pageFor(user?.identity))

export const ALL: APIRoute = async (context) => {
  const [route, name] = String(context.params.path).split('/')
  const query = context.url.searchParams
  switch (route) {
    case 'control':
      return table.control(query)
    case 'token':
      return page(await requireUser(context, { token: query.get('token') }))
    case 'at':
      return context.rewrite(`/table/inner/${name}`)
    case 'made-ahead':
      await makeGuard()
      return new Response('For everyone')
    case 'slips':
      if (name === 'awaited') await requireAuth()
      if (name === 'not-awaited') requireUser(context)
      if (name?.startsWith('dropped')) await requireUser(context)
      return name === 'dropped-then-redirect' ? context.redirect('/') : page()
    case 'fresh':
    case 'uncached':
      return page(await (await makeGuard(route))(context))
    default:
      return page(await requireUser(context))
  }
}
