import { redirect } from '@sveltejs/kit'
import { requireAuth } from 'hakkefuin/sveltekit'
import { pageFor, requireUser } from '#lib/table.ts'
import type { Actions, PageServerLoad, RequestEvent } from './$types'

async function slip(event: RequestEvent) {
  const { slip } = event.params
  if (slip === 'awaited') await requireAuth()
  if (slip === 'not-awaited') requireUser(event)
  return { text: pageFor(), user: slip === 'streamed' ? requireUser(event) : undefined }
}

export const load: PageServerLoad = slip

export const actions: Actions = {
  async default(event) {
    await slip(event)
    redirect(303, '/')
  },
}
