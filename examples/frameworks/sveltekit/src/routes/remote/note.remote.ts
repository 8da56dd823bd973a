import * as v from 'valibot'
import { requireUser } from '#lib/server/auth.ts'
import { command, form, getRequestEvent, query } from '$app/server'

export const getNote = query(async () => {
  const event = getRequestEvent()
  await requireUser(event)
  return (await event.locals.mhf.session()).get('note') ?? ''
})

const Note = v.object({ token: v.string(), note: v.pipe(v.string(), v.maxLength(200)) })

export const saveNote = form(Note, async ({ token, note }) => {
  const event = getRequestEvent()
  await requireUser(event, { token })
  const session = await event.locals.mhf.session()
  session.set('note', note)
})

export const clearNote = command(v.string(), async (token) => {
  const event = getRequestEvent()
  await requireUser(event, { token })
  const session = await event.locals.mhf.session()
  session.delete('note')
  await getNote().refresh()
})
