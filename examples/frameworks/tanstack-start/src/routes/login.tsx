import { createFileRoute, useLocation } from '@tanstack/react-router'
import { getForm, signIn } from '../account'
import { TokenForm } from '../token-form'

export const Route = createFileRoute('/login')({ loader: () => getForm(), component: Login })

function Login() {
  const { token, notice } = Route.useLoaderData()
  const next = new URLSearchParams(useLocation().searchStr).get('next') ?? '/'
  return (
    <TokenForm token={token} action={signIn.url}>
      <h1>Welcome</h1>
      <p role="status">{notice}</p>
      <input type="hidden" name="next" value={next} />
      <label>
        User <input name="user" required />
      </label>
      <label>
        Password <input name="password" type="password" required />
      </label>
      <button type="submit">Sign in</button>
    </TokenForm>
  )
}
