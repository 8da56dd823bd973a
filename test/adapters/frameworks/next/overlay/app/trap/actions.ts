'use server'

import { HakkefuinError } from 'hakkefuin'
import { refresh, unstable_cache } from 'next/cache'
import { notFound, redirect } from 'next/navigation'
import { action, requireAuth } from '@/lib/auth'
import { others } from '@/traps/others'
import { slipsOf } from '@/traps/slips'

const update = action(async (visitor, _: FormData) => visitor.authUpdate())

export const act = action(async (visitor, _state: string, form: FormData): Promise<string> => {
  const steps = String(form.get('steps')).split(' ')
  for (const step of steps) {
    if (step === 'guard') await requireAuth()
    await slipsOf(requireAuth)[step]?.()
    if (step === 'fresh') await requireAuth({ freshWithin: '1ms', reauthUrl: '/trap/static' })
    if (step === 'show') {
      const outcome = await requireAuth({ signInUrl: undefined }).catch((error) => error)
      if (outcome instanceof HakkefuinError) return `Caught ${outcome.code}.`
    }
    if (step === 'cached') await unstable_cache(() => requireAuth())()
    if (step === 'sign-in') await visitor.signIn('bob')
    if (step === 'lock') await visitor.lock()
    if (step === 'unlock') await visitor.unlock(() => true)
    if (step === 'update') await visitor.authUpdate()
    if (step === 'nested') await update(form)
    if (step === 'flash') (await visitor.session()).flash('notice', 'From an action.')
    if (step === 'revoke') await visitor.auth.sessions.revokeEveryone()
    if (step === 'refresh') refresh()
    if (step === 'throw') throw new Error('In an action')
    if (step === 'not-found') notFound()
    if (/^(\/|http)/.test(step)) redirect(step)
  }
  return `Did ${steps.join(' ')}.`
})

export async function unwrapped(): Promise<void> {
  await requireAuth()
}

export const asTwin = others.twin.action(async (_, _form: FormData) => {
  await others.twin.requireAuth()
})
