'use client'

import Link from 'next/link'
import { useState } from 'react'

// A link is prefetched when it appears, so each waits for its button.
export default function Prefetching() {
  const [shown, show] = useState('')
  return (
    <main>
      {['usual', 'whole'].map((kind) => (
        <button key={kind} type="button" onClick={() => show(kind)}>
          {kind}
        </button>
      ))}
      {shown && (
        <Link key={shown} href="/" prefetch={shown === 'whole' || 'auto'}>
          Home
        </Link>
      )}
    </main>
  )
}
