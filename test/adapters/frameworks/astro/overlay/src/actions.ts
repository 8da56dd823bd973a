// Astro prefers this file to the example's actions, which it adds to.
import { ActionError, defineAction } from 'astro:actions'
import * as example from './actions/index.ts'
import { requireUser } from './auth.ts'

export const server = {
  ...example.server,
  dropped: defineAction({
    async handler(_, context) {
      await requireUser(context)
      return 'A secret'
    },
  }),
  update: defineAction({
    accept: 'form',
    async handler(_, { locals }) {
      const user = await locals.mhf.current()
      if (!user) throw new ActionError({ code: 'UNAUTHORIZED' })
      await locals.mhf.authUpdate()
      return user.identity
    },
  }),
}
