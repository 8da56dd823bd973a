import { createFileRoute, Link } from '@tanstack/react-router'
import { getUser } from '../notes'

export const Route = createFileRoute('/other')({ loader: () => getUser(), component: Other })

function Other() {
  return (
    <main>
      <h1>{`Another page for ${Route.useLoaderData()}`}</h1>
      <Link to="/">Home</Link>
    </main>
  )
}
