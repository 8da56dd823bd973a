import { fail, redirect } from '@sveltejs/kit'
import { Result } from 'hakkefuin'
import { requireUser } from '#lib/server/auth.ts'
import type { Actions, PageServerLoad } from './$types'

export const load: PageServerLoad = async (event) => {
  const { identity } = await requireUser(event)
  const { mhf } = event.locals
  const session = await mhf.session()
  return {
    identity,
    note: session.get('note'),
    message: session.flash('message'),
    token: await mhf.csrf(),
  }
}

export const actions: Actions = {
  async save(event) {
    if ((await event.locals.mhf.hasAuth()).result === Result.CSRF_FAILED) {
      return fail(403, { problem: 'This page was out of date. Reload it and try again.' })
    }
    await requireUser(event)
    const form = await event.request.formData()
    const session = await event.locals.mhf.session()
    session.set('note', String(form.get('note') ?? '').slice(0, 200))
    session.flash('message', 'Saved.')
    redirect(303, '/')
  },
  async lock({ locals }) {
    await locals.mhf.lock()
    redirect(303, '/lock')
  },
  async signOut({ locals }) {
    await locals.mhf.signOut()
    redirect(303, '/login')
  },
}
