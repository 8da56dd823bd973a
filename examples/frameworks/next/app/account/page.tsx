import { getVisitor, requireAuth } from '@/lib/auth'
import { Forms } from './forms'

export default async function Account() {
  await requireAuth()
  const visitor = await getVisitor()
  return <Forms token={await visitor.csrf()} />
}
