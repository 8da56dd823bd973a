'use server'

import { HakkefuinError } from 'hakkefuin'
import { action, requireAuth } from '@/lib/auth'

export const rename = action(async (visitor, _last: string, form: FormData) => {
  try {
    await requireAuth()
  } catch (error) {
    const isRefusal = error instanceof HakkefuinError && error.code === 'refused'
    if (isRefusal) return 'This page is out of date. Reload it and try again.'
    throw error // A redirect, or an outage.
  }
  const name = String(form.get('nickname') ?? '').slice(0, 40)
  const session = await visitor.session()
  session.set('nickname', name)
  return `Hello, ${name}.`
})

export const endOthers = action(async (visitor, token: string) => {
  const { id, identity } = await requireAuth({ token })
  return visitor.auth.sessions.revokeAll(identity, { except: id })
})
