import { createFileRoute } from '@tanstack/react-router'
import { withGuard } from 'hakkefuin'
import { PAGES } from '../guard'

export const Route = createFileRoute('/me')({
  server: {
    handlers: {
      ANY: ({ request, context }) =>
        withGuard(request, context.mhf, PAGES, ({ identity }) => Response.json({ user: identity })),
    },
  },
})
