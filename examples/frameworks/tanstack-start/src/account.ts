import { createServerFn } from '@tanstack/react-start'
import { returnPath } from 'hakkefuin'
import { passwordMatches } from './auth.server'
import { fields, goTo } from './forms'

export const getForm = createServerFn().handler(async ({ context }) => {
  const session = await context.mhf.session()
  return { token: await context.mhf.csrf(), notice: session.flash<string>('notice') }
})

export const signIn = createServerFn({ method: 'POST' })
  .validator(fields)
  .handler(async ({ context: { mhf }, data }) => {
    const next = returnPath(data.next)
    if (
      (await mhf.csrfValidate(data.mhf_csrf_token)) &&
      passwordMatches(data.user, data.password)
    ) {
      await mhf.signIn(String(data.user))
      throw goTo(next)
    }
    const session = await mhf.session()
    session.flash('notice', 'Wrong user or password.')
    throw goTo(`/login?${new URLSearchParams({ next })}`)
  })

export const signOut = createServerFn({ method: 'POST' }).handler(async ({ context }) => {
  const { result } = await context.mhf.signOut()
  throw goTo(result === 1 ? '/login' : '/')
})
