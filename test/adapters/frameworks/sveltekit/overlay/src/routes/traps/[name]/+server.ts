import { redirect } from '@sveltejs/kit'
import { open, opened } from '#lib/gate.ts'
import { requireUser } from '#lib/server/auth.ts'
import type { RequestEvent, RequestHandler } from './$types'

const ask = async ({ fetch }: RequestEvent, path: string, init?: RequestInit) =>
  Response.json(await (await fetch(path, init)).json())

const whoAmI = async (event: RequestEvent) => Response.json(await requireUser(event))

const ROUTES: Record<string, RequestHandler> = {
  me: whoAmI,
  copy: whoAmI,
  open() {
    open()
    return new Response()
  },
  'late-text'({ locals }) {
    const body = new ReadableStream({
      async start(controller) {
        const send = (text = '') => controller.enqueue(new TextEncoder().encode(text))
        send('user=')
        await opened()
        send((await locals.mhf.current())?.identity)
        controller.close()
      },
    })
    return new Response(body)
  },
  async 'update-then-throw'({ locals }) {
    await locals.mhf.authUpdate()
    throw new Error('Thrown on purpose')
  },
  async 'update-then-redirect'({ locals }) {
    await locals.mhf.authUpdate()
    redirect(303, '/other')
  },
  async 'sign-in'({ locals }) {
    return Response.json(await locals.mhf.signIn('ann'))
  },
  'inner-post': (event) => ask(event, '/auth/lock', { method: 'POST' }),
  async 'inner-sign-in'(event) {
    await event.fetch('/traps/sign-in', { method: 'POST' })
    return ask(event, '/traps/me')
  },
  'inner-nested': (event) => ask(event, '/traps/inner-request'),
  'inner-request': ({ fetch, url }) => fetch(new Request(new URL('/traps/me', url))),
  'inner-omit': (event) => ask(event, '/auth/status', { credentials: 'omit' }),
  'inner-cookie': (event) =>
    ask(event, '/auth/status', { headers: { cookie: event.url.searchParams.get('cookie') ?? '' } }),
}

export const fallback: RequestHandler = (event) => ROUTES[event.params.name](event)
