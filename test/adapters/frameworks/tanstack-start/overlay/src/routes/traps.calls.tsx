// Lets a test call server functions as the page's own scripts would.
import { createFileRoute } from '@tanstack/react-router'
import { createServerFn } from '@tanstack/react-start'
import * as functions from '../notes'

const behindBeforeLoad = createServerFn().handler(() => 'Private')

export const Route = createFileRoute('/traps/calls')({
  beforeLoad: () => functions.getUser(),
  loader: async () => [await functions.getUser(), (await functions.getHome()).user],
  component() {
    Object.assign(globalThis, { functions: { ...functions, behindBeforeLoad } })
    return <p>{`Seen by ${Route.useLoaderData().join(', ')}`}</p>
  },
})
