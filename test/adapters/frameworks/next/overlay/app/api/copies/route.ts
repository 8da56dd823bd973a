import { HakkefuinError } from 'hakkefuin'
import { hakkefuin } from 'hakkefuin/next'
import { shared } from '@/traps/shared'

const { route } = hakkefuin(() => shared().auth)

export const GET = route(async (_, visitor) => {
  const error = await visitor.signIn('ann').catch((error: unknown) => error)
  return Response.json({
    sameCopy: shared().errorClass === HakkefuinError,
    recognised: error instanceof HakkefuinError,
  })
})

export const POST = route(async (_, visitor) => Response.json(await visitor.signIn('ann')))
