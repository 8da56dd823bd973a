// What each runtime's launcher serves: the behaviour suite, a case a request, and routes for what
// only a real server can show.
import { createAuth, withAuth } from '../../../src/index.ts'
import { behaviourCases } from '../index.ts'
import { SECRET } from '../site.ts'

async function runCase(name, store) {
  try {
    await behaviourCases.find((candidate) => candidate.name === name).run(store)
    return new Response('passed')
  } catch (error) {
    return new Response(`${error}\n${error.stack}`)
  }
}

/** A store that reports a lookup to `url`, and waits for the answer before going on. */
function stalling(store, url) {
  return { ...store, find: (ids) => fetch(url).then(() => store.find(ids)) }
}

/** `upgrade(request, visitor, ...rest)` accepts a WebSocket in the runtime's own way. */
export function probe(storeFor, upgrade) {
  const authFor = (request, ...rest) => {
    const stall = request.headers.get('x-stall')
    const store = storeFor(...rest)
    return createAuth({
      secrets: request.headers.get('x-secret') ?? SECRET,
      store: stall ? stalling(store, stall) : store,
      onError: stall ? () => {} : console.error,
    })
  }
  const site = withAuth(authFor, async (request, visitor, ...rest) => {
    const url = new URL(request.url)
    if (url.pathname === '/login') return Response.json(await visitor.signIn('ann'))
    if (url.pathname === '/public-socket') {
      await visitor.csrf()
      await visitor.session()
      return upgrade(request, visitor, ...rest)
    }
    const early = url.searchParams.has('early') && (await request.arrayBuffer())
    const check = await visitor.hasAuth()
    if (check.result !== 1) return Response.json(check, { status: check.code })
    if (url.pathname === '/upload')
      return Response.json((early || (await request.arrayBuffer())).byteLength)
    if (url.searchParams.has('rotate')) await visitor.authUpdate()
    if (url.pathname === '/text') return new Response('text')
    if (url.pathname === '/proxy') return fetch(url.searchParams.get('to'))
    if (url.pathname === '/socket') return upgrade(request, visitor, ...rest)
    return Response.json(check)
  })
  return (request, ...rest) => {
    const name = new URL(request.url).searchParams.get('case')
    return name ? runCase(name, storeFor(...rest)) : site(request, ...rest)
  }
}
