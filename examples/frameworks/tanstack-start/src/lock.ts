import { createServerFn } from '@tanstack/react-start'
import { returnPath } from 'hakkefuin'
import { passwordMatches } from './auth.server'
import { fields, goTo } from './forms'
import { signedIn } from './guard'

export const lock = createServerFn({ method: 'POST' })
  .middleware([signedIn])
  .handler(async ({ context }) => {
    await context.mhf.lock()
    throw goTo('/lock')
  })

export const unlock = createServerFn({ method: 'POST' })
  .validator(fields)
  .handler(async ({ context: { mhf }, data }) => {
    const next = returnPath(data.next)
    const { result } = await mhf.unlock((user) => passwordMatches(user, data.password))
    if (result === 1) throw goTo(next)
    if (result === 0) throw goTo('/login')
    const session = await mhf.session()
    session.flash('notice', 'That did not unlock it.')
    throw goTo(`/lock?${new URLSearchParams({ next })}`)
  })
