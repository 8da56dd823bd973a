import type { APIRoute } from 'astro'
import { requireUser } from '../../auth.ts'
import { open, opened } from '../../traps/gate.ts'

const whoAmI: APIRoute = async (context) => {
  const user = await requireUser(context)
  return user instanceof Response ? user : Response.json(user)
}

const ROUTES: Record<string, APIRoute> = {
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
  async 'update-then-redirect'({ locals, cookies, url }) {
    await locals.mhf.authUpdate()
    cookies.set('own', 'kept', { path: '/' })
    // Its headers cannot be changed.
    return Response.redirect(new URL('/other', url), 303)
  },
  async 'update-then-rewrite'({ locals, rewrite }) {
    await locals.mhf.authUpdate()
    return rewrite('/other')
  },
  async 'check-then-rewrite'({ locals, rewrite }) {
    await locals.mhf.hasAuth()
    return rewrite('/other')
  },
  async 'sign-in'({ locals }) {
    const result = await locals.mhf.signIn('ann')
    return Response.json(result, { status: result.code })
  },
  throw() {
    throw new Error('Thrown on purpose')
  },
}

export const ALL: APIRoute = (context) => ROUTES[context.params.name as string](context)
