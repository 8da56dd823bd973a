import { mhf } from 'hakkefuin/react-router'
import type { Route } from './+types/update-early'

export const middleware: Route.MiddlewareFunction[] = [
  async ({ context }) => {
    await context.get(mhf).authUpdate()
    throw new Error('Oops')
  },
]

export const action = () => null
