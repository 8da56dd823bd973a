import { GUARDS, pageFor } from '@/table-fixture'
import { requireAuth } from '@/traps/table'

export default async function Guarded({ params }: PageProps<'/table/[guard]'>) {
  const { identity } = await requireAuth(GUARDS[(await params).guard as keyof typeof GUARDS])
  return pageFor(identity)
}
