import { fail, isHttpError } from '@sveltejs/kit'
import { pageFor, requireUser } from '#lib/table.ts'
import type { Actions, PageServerLoad } from './$types'

export const load: PageServerLoad = async (event) => {
  const text = requireUser(event).then(({ identity }) => pageFor(identity))
  return { text: await text }
}

export const actions: Actions = {
  async guarded(event) {
    event.cookies.set('own', 'kept', { path: '/' })
    await requireUser(event)
  },
  async caught(event) {
    try {
      await requireUser(event)
    } catch (error) {
      if (isHttpError(error)) return fail(error.status, { problem: error.body.message })
      throw error
    }
  },
}
