import { ActionError, defineAction } from 'astro:actions'
import { z } from 'astro/zod'
import { Result } from 'hakkefuin'

export const server = {
  clearNote: defineAction({
    input: z.object({ token: z.string() }),
    async handler({ token }, { locals }) {
      const { result, code } = await locals.mhf.hasAuth({ token })
      if (result !== Result.OK) {
        const message = 'This page is out of date. Reload it and try again.'
        throw new ActionError({ code: ActionError.statusToCode(code), message })
      }
      const session = await locals.mhf.session()
      session.delete('note')
    },
  }),
}
