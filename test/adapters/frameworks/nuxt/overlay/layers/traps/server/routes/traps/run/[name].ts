import type { H3Event } from 'h3'
import { getVisitor, requireAuth } from 'hakkefuin/nuxt'

async function relay(event: H3Event, path: string, init?: RequestInit) {
  const response = await event.fetch(path, init)
  return { status: response.status, body: await response.text() }
}

const TRAPS: Record<string, (event: H3Event) => unknown> = {
  async 'no-event'() {
    // @ts-expect-error: the right line in Next
    await requireAuth()
    return 'Private'
  },
  async missing(event) {
    await requireAuth(event)
    throw createError({ status: 404 })
  },
  async 'read-after'(event) {
    await requireAuth(event)
    return readBody(event)
  },
  async inner(event) {
    await getVisitor(event).current()
    const { path, cookie, method } = getQuery<Record<string, string>>(event)
    return relay(event, path as string, {
      method,
      headers: { accept: 'text/html', ...(cookie && { cookie }) },
    })
  },
  'other-instance': (event) => relay(event, '/api/me?at=secret'),
  plain: () => $fetch<unknown>('/api/me' as string).catch((error) => ({ status: error.status })),
}

export default defineEventHandler((event) => TRAPS[getRouterParam(event, 'name') ?? '']?.(event))
