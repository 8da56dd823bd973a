import { createFileRoute } from '@tanstack/react-router'
import { withGuard } from 'hakkefuin'
import { GUARDS, pageFor } from '../../table-fixture'
import { getUser } from '../notes'

// The routes with options of their own, and every post, are server routes. The rest is a page.
export const Route = createFileRoute('/table/$')({
  server: {
    handlers: {
      ANY({ request, context, params, next }) {
        const name = params._splat
        if (request.method === 'GET' && name !== 'fresh' && name !== 'uncached') return next()
        const token = new URL(request.url).searchParams.get('token')
        const options = { ...GUARDS[name as 'page'], token }
        return withGuard(request, context.mhf, options, (s) => new Response(pageFor(s.identity)))
      },
    },
  },
  loader: async () => pageFor(await getUser()),
  component: Page,
})

function Page() {
  return <p>{Route.useLoaderData()}</p>
}
