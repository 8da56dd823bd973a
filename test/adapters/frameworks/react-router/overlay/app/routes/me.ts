import { hakkefuin, mhfSession, requireAuth } from 'hakkefuin/react-router'
import { getAuth } from '../auth.server'
import type { Route } from './+types/me'

// Repeated, which must not open a second visitor.
export const middleware: Route.MiddlewareFunction[] = [hakkefuin(getAuth), requireAuth()]

export const loader = ({ context }: Route.LoaderArgs) => ({
  user: context.get(mhfSession).identity,
})
export const action = loader
