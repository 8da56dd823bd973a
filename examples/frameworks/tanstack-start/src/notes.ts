import { createServerFn } from '@tanstack/react-start'
import { fields, goTo } from './forms'
import { signedIn } from './guard'

export const getUser = createServerFn()
  .middleware([signedIn])
  .handler(({ context }) => context.session.identity)

export const getHome = createServerFn()
  .middleware([signedIn])
  .handler(async ({ context }) => {
    const session = await context.mhf.session()
    return {
      user: context.session.identity,
      token: await context.mhf.csrf(),
      note: session.get<string>('note'),
      notice: session.flash<string>('notice'),
    }
  })

export const saveNote = createServerFn({ method: 'POST' })
  .middleware([signedIn])
  .validator(fields)
  .handler(async ({ context, data }) => {
    const session = await context.mhf.session()
    session.set('note', String(data.note ?? '').slice(0, 200))
    session.flash('notice', 'Saved.')
    throw goTo('/')
  })
