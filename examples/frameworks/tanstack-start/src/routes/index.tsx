import { createFileRoute, Link } from '@tanstack/react-router'
import { useServerFn } from '@tanstack/react-start'
import { type SubmitEvent, useState } from 'react'
import { signOut } from '../account'
import { lock } from '../lock'
import { getHome, saveNote } from '../notes'
import { TokenForm } from '../token-form'

export const Route = createFileRoute('/')({ loader: () => getHome(), component: Home })

function Home() {
  const { user, token, note, notice } = Route.useLoaderData()
  const [problem, setProblem] = useState('')
  const save = useServerFn(saveNote)

  function submit(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault()
    setProblem('')
    const data = Object.fromEntries(new FormData(event.currentTarget))
    save({ data }).catch(() => setProblem('That was not saved. Reload the page.'))
  }

  return (
    <main>
      <h1>{`Signed in as ${user}`}</h1>
      <p role="status">{problem || notice}</p>
      <p>{note}</p>
      <TokenForm token={token} action={saveNote.url} onSubmit={submit}>
        <label>
          Note <input name="note" maxLength={200} />
        </label>
        <button type="submit">Save</button>
      </TokenForm>
      <TokenForm token={token} action={lock.url}>
        <button type="submit">Lock</button>
      </TokenForm>
      <TokenForm token={token} action={signOut.url}>
        <button type="submit">Sign out</button>
      </TokenForm>
      <Link to="/other">Other page</Link>
    </main>
  )
}
