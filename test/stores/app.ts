// A small application over any store, and a browser for it. It uses Web APIs only.
import { createAuth, withAuth } from '../../src/index.ts'
import { createAgent } from '../../src/testing/agent.ts'

export const START = Date.UTC(2030, 0, 1)
export const MINUTE = 60_000
export const HOUR = 60 * MINUTE

/** `POST /signIn?ann`, `/unlock?right`, `/lock` and so on call the visitor's method of that name. */
export function createApp(store, { onProof = () => {}, ...options } = {}) {
  const auth = createAuth({
    secrets: 'a-secret-for-tests-only-0123456789',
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

export const times = (count, work) =>
  Promise.all(Array.from({ length: count }, (_, index) => work(index)))

/** The distinct statuses of `count` requests sent at once. */
export async function statusesOf(count, send) {
  const statuses = await times(count, async (index) => {
    const response = await send(index)
    await response.arrayBuffer()
    return response.status
  })
  return [...new Set(statuses)].sort()
}
