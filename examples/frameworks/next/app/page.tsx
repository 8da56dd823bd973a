import Link from 'next/link'
import { getVisitor, requireAuth } from '@/lib/auth'
import { lock, saveNote, signOut } from './actions'
import { Flash } from './flash'
import { Token } from './token'

export default async function Home() {
  const { identity } = await requireAuth()
  const session = await (await getVisitor()).session()
  return (
    <main>
      <h1>Signed in as {identity}</h1>
      <Flash />
      <p>{session.get<string>('note')}</p>
      <form action={saveNote}>
        <Token />
        <label>
          Note <input name="note" maxLength={200} />
        </label>
        <button type="submit">Save</button>
      </form>
      <form>
        <Token />
        <button type="submit" formAction={lock}>
          Lock
        </button>
        <button type="submit" formAction={signOut}>
          Sign out
        </button>
      </form>
      <Link href="/other">Other page</Link> <Link href="/account">Account</Link>
    </main>
  )
}
