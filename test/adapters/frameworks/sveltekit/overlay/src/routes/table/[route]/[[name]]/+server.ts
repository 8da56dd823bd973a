import { requireAuth } from 'hakkefuin/sveltekit'
import { makeGuard, pageFor, requireUser, table } from '#lib/table.ts'
import type { RequestHandler } from './$types'

export const fallback: RequestHandler = async (event) => {
  const { route, name } = event.params
  const query = event.url.searchParams
  const page = (user?: { identity: string }) => new Response(pageFor(user?.identity))
  switch (route) {
    case 'control':
      return table.control(query)
    case 'token':
      return page(await requireUser(event, { token: query.get('token') }))
    case 'at': {
      const inner = await event.fetch(`/table/inner/${name}`)
      return new Response(inner.body, { status: inner.status })
    }
    case 'made-ahead':
      await makeGuard()
      return new Response('For everyone')
    case 'slips':
      if (name === 'awaited') await requireAuth()
      if (name === 'not-awaited') requireUser(event)
      return page()
    case 'fresh':
    case 'uncached':
      return page(await (await makeGuard(route))(event))
    default:
      return page(await requireUser(event))
  }
}
