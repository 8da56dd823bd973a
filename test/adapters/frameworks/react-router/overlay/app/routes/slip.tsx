import { requireAuth } from 'hakkefuin/react-router'
import type { Route } from './+types/slip'

export async function loader() {
  await requireAuth()
  return 'A private page'
}

export default function Slip({ loaderData }: Route.ComponentProps) {
  return <p>{loaderData}</p>
}
