import { createFileRoute, useLocation } from '@tanstack/react-router'
import { getForm } from '../account'
import { unlock } from '../lock'
import { TokenForm } from '../token-form'

export const Route = createFileRoute('/lock')({ loader: () => getForm(), component: Lock })

function Lock() {
  const { token, notice } = Route.useLoaderData()
  const next = new URLSearchParams(useLocation().searchStr).get('next') ?? '/'
  return (
    <TokenForm token={token} action={unlock.url}>
      <h1>Locked</h1>
      <p role="status">{notice}</p>
      <input type="hidden" name="next" value={next} />
      <label>
        Password <input name="password" type="password" required />
      </label>
      <button type="submit">Unlock</button>
    </TokenForm>
  )
}
