import Link from 'next/link'
import { Flash } from '../flash'
import { Token } from '../token'
import { unwrapped } from './actions'
import { Form } from './form'
import { Verdict } from './verdict'

export default function Trap() {
  return (
    <main>
      <Verdict />
      <Flash />
      <Form>
        <Token />
      </Form>
      <form action={unwrapped}>
        <button type="submit">Unwrapped</button>
      </form>
      <Link href="/" prefetch={false}>
        Home
      </Link>
    </main>
  )
}
