import { setTimeout } from 'node:timers/promises'
import { Suspense } from 'react'
import { Flash } from '../../flash'
import { Token } from '../../token'
import { Verdict } from '../verdict'

async function Late() {
  await setTimeout(200)
  return (
    <>
      <Verdict />
      <Flash />
      <Token />
    </>
  )
}

export const dynamic = 'force-dynamic'

export default function Streamed() {
  return (
    <Suspense fallback="Loading">
      <Late />
    </Suspense>
  )
}
