import type { H3Event } from 'h3'
import { requireAuth } from 'hakkefuin/nuxt'
import { GUARDS, pageFor } from '../../../../table-fixture'
import { table } from '../pick'

const SLIPS: Record<string, (event: H3Event) => unknown> = {
  'not-awaited': (event) => void requireAuth(event),
  swallowed: (event) => requireAuth(event).catch(() => {}),
  'sent-directly'(event) {
    requireAuth(event)
    return send(event, pageFor())
  },
  'in-an-inner-call': async (event) =>
    event.$fetch('/table/slips/not-awaited' as string, { retry: 0 }),
}

export default defineEventHandler(async (event) => {
  const { pathname, searchParams } = getRequestURL(event)
  const [, top, first, name = ''] = pathname.split('/')
  // A GET of /table/page is a page, which fetches /table/data.
  if (top !== 'table' || (first === 'page' && event.method === 'GET')) return
  const guarded = async (options: object) => pageFor((await requireAuth(event, options)).identity)
  switch (first) {
    case 'control':
      return table.control(searchParams)
    case 'token':
      return guarded({ token: searchParams.get('token') })
    case 'at':
      // So that a second lookup for the same instance would show.
      if (name === 'users') await requireAuth(event)
      return event.fetch(`/table/data?at=${name}`)
    case 'slips':
      await SLIPS[name]?.(event)
      return event.handled ? undefined : pageFor()
    default:
      return guarded(GUARDS[first as 'page'] ?? GUARDS.page)
  }
})
