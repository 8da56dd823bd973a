import { createFileRoute } from '@tanstack/react-router'
import { authRoutes } from 'hakkefuin'
import { passwordMatches } from '../auth.server'

const routes = authRoutes({ verify: (user, body) => passwordMatches(user, body.password) })

export const Route = createFileRoute('/auth/$')({
  server: { handlers: { ANY: ({ request, context }) => routes(request, context.mhf) } },
})
