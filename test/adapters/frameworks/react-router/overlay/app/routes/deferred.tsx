import { mhf } from 'hakkefuin/react-router'
import { Suspense } from 'react'
import { Await, Link } from 'react-router'
import { TokenForm } from '../token-form'
import type { Route } from './+types/deferred'

export function loader({ context }: Route.LoaderArgs) {
  const visitor = context.get(mhf)
  const late = new Promise((resolve) => setTimeout(resolve, 500)).then(async () => ({
    token: await visitor.csrf(),
    user: (await visitor.current())?.identity,
    notice: (await visitor.session()).flash<string>('notice'),
  }))
  return { late }
}

export default function Deferred({ loaderData }: Route.ComponentProps) {
  return (
    <Suspense fallback="Loading">
      <Await resolve={loaderData.late}>
        {({ token, user, notice }) => (
          <TokenForm token={token} action="/login">
            <p>{`Streamed for ${user ?? 'nobody'}`}</p>
            <p role="status">{notice}</p>
            <input name="user" />
            <input name="password" />
            <button type="submit">Sign in</button>
            <Link to="/other?from=deferred">Other page</Link>
          </TokenForm>
        )}
      </Await>
    </Suspense>
  )
}
