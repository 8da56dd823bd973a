import { pageFor } from '@/table-fixture'
import { helpersOf } from '@/traps/table'

export default async function At({ params }: PageProps<'/table/at/[name]'>) {
  const { identity } = await helpersOf((await params).name).requireAuth()
  return pageFor(identity)
}
