'use client'

import { type ReactNode, useActionState } from 'react'
import { act } from './actions'

export function Form({ children }: { children: ReactNode }) {
  const [done, formAction] = useActionState(act, '')
  return (
    <form action={formAction}>
      {children}
      <input name="steps" />
      <button type="submit">Act</button>
      <p>{done}</p>
    </form>
  )
}
