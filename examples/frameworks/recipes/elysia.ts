// bun elysia.ts
import { Elysia, t } from 'elysia'
import { type Visitor, withAuth, withGuard } from 'hakkefuin'
import { auth, passwordMatches, port } from './auth.ts'

const visitors = new WeakMap<Request, Visitor>()

export const app = new Elysia()
  .derive(({ request }) => ({ mhf: visitors.get(request) as Visitor }))
  .post(
    '/login',
    async ({ mhf, body, status }) => {
      if (!passwordMatches('ann', body.password)) return status(401)
      const result = await mhf.signIn('ann')
      return status(result.code, result)
    },
    { body: t.Object({ password: t.String() }) },
  )
  .all('/me', ({ request, mhf }) =>
    withGuard(request, mhf, { signInUrl: '/login' }, ({ identity }) => ({ user: identity })),
  )

// Elysia reads the body before `derive` runs, so the visitor is opened around the whole app.
export const fetch = withAuth(auth, (request, visitor) => {
  visitors.set(request, visitor)
  return app.fetch(request)
})

if (import.meta.main) console.log(`${Bun.serve({ hostname: '127.0.0.1', port, fetch }).url}`)
