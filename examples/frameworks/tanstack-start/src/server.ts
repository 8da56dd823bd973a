import start, { createServerEntry } from '@tanstack/react-start/server-entry'
import { type Visitor, withAuth } from 'hakkefuin'
import { getAuth } from './auth.server'

declare module '@tanstack/react-router' {
  interface Register {
    server: { requestContext: { mhf: Visitor } }
  }
}

export default createServerEntry({
  fetch: withAuth(getAuth, (request, mhf) => start.fetch(request, { context: { mhf } })),
})
