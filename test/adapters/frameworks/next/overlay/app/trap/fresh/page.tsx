import { requireAuth } from '@/lib/auth'

export default async function Fresh() {
  await requireAuth({ freshWithin: '1ms', signInUrl: '/confirm' })
  return <p>Fresh</p>
}
