import { requireAuth } from '@/lib/auth'

export const dynamic = 'force-dynamic'

export default function Dropped() {
  requireAuth()
  return <p>Private</p>
}
