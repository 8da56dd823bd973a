// A small application over any store, and a browser for it. It uses Web APIs only.

import { createAuth, withAuth } from '../../src/index.ts'
import { createAgent } from '../../src/testing/agent.ts'
import { SECRET, START, times } from '../behaviour/site.ts'

/** `POST /signIn?ann`, `/unlock?right`, `/lock` and so on call the visitor's method of that name. */
export function createApp(store, { onProof = () => {}, ...options } = {}) {
  const auth = createAuth({
    secrets: SECRET,
    store,
    storeTimeout: '30s',
    ...options,
  })
  const fetch = withAuth(auth, async (request, visitor) => {
    const { pathname, search } = new URL(request.url)
    const [method, text] = [pathname.slice(1), decodeURIComponent(search.slice(1))]
    function verify() {
      onProof()
      return text === 'right'
    }
    const argument = { signIn: text, unlock: verify, reauthenticate: verify }[method]
    const result = await visitor[method](argument)
    return Response.json(result, { status: result.code })
  })
  return { auth, fetch }
}

/** One browser whose requests go to each of `apps` in turn, as behind a load balancer. */
export function browse(apps, options = { now: () => START }) {
  let turn = 0
  return createAgent((request) => apps[turn++ % apps.length].fetch(request), options)
}

/** The distinct statuses of `count` requests sent at once. */
export async function statusesOf(count, send) {
  const statuses = await times(count, async (index) => {
    const response = await send(index)
    await response.arrayBuffer()
    return response.status
  })
  return [...new Set(statuses)].sort()
}
