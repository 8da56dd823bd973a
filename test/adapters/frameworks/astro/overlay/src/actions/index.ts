import { ActionError, defineAction } from 'astro:actions'

export const server = {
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
