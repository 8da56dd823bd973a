'use client'

import { useActionState } from 'react'
import { endOthers, rename } from './actions'

export function Forms({ token }: { token: string }) {
  const [message, formAction] = useActionState(rename, '')
  return (
    <form action={formAction}>
      <input type="hidden" name="mhf_csrf_token" value={token} />
      <label>
        Nickname <input name="nickname" />
      </label>
      <button type="submit">Rename</button>
      <p role="status">{message}</p>
      <button type="button" onClick={async () => alert(`Ended ${await endOthers(token)}.`)}>
        End other sessions
      </button>
    </form>
  )
}
