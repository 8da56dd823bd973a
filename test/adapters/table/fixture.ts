// @ts-nocheck
// The server's half of the table in cases.ts. It imports nothing, as it is copied into each built
// example, and keeps its state on `globalThis`, as a framework may load it more than once.

const SECRET = 'a secret for the table of cases, and long enough'
const URLS = { signInUrl: '/login', lockUrl: '/lock', reauthUrl: '/confirm' }

/** The options of `requireAuth` at each route. */
export const GUARDS: Record<'page' | 'fresh' | 'uncached', object> = {
  page: URLS,
  fresh: { ...URLS, freshWithin: '5m' },
  uncached: { ...URLS, cache: false },
}

/** What every route answers once its guard has let the request through. */
export const pageFor = (identity?: string): string => `private page of ${identity}`

interface Table<Auth> {
  /** For the app's outermost `hakkefuin()`, and with a name for the one at /table/at/NAME. */
  auth(name?: string): Auth
  /** Answers /table/control, whose query is given. It needs no visitor. */
  control(query: URLSearchParams): Promise<Response>
}

/** Give it these exports of the copy of the library that the app uses. */
export function openTable<Auth>(library: {
  createAuth(options: never): Auth
  memoryStore(): unknown
  cookieCache: unknown
}): Table<Auth> {
  const { createAuth, memoryStore, cookieCache } = library

  /** Each is a new store object, which to the library is another isolate's. */
  function counted(rows, state) {
    return new Proxy(rows, {
      get(target, name) {
        if (typeof target[name] !== 'function') return target[name]
        return (...args) => {
          state.queries++
          return target[name](...args)
        }
      },
    })
  }

  function reset(cache) {
    const state = { time: Date.now(), queries: 0, errors: [], rows: memoryStore() }
    state.settings = {
      secrets: SECRET,
      store: counted(state.rows, state),
      bearer: true,
      cache: cache === 'cookie' ? cookieCache('30s') : cache,
      now: () => state.time,
      onError: (error) => state.errors.push(error.message),
    }
    state.otherTable = memoryStore()
    globalThis.hakkefuinTable = state
    return state
  }

  const current = () => globalThis.hakkefuinTable ?? reset()

  /** Always made anew, as on Workers. */
  function auth(name = 'users') {
    const state = current()
    const differences = {
      users: {},
      secret: { secrets: `other: ${SECRET}` },
      table: { store: state.otherTable },
      // The same rows through another client, so that the sameness cannot be proved.
      client: { store: counted(state.rows, state) },
    }
    return createAuth({ ...state.settings, ...differences[name] })
  }

  async function signIn(name, identity, bearer) {
    const visitor = auth(name).open(new Request('http://localhost/', { method: 'POST' }))
    const { token } = await visitor.signIn(identity, { bearer })
    const csrf = await visitor.csrfGet()
    const { cookies } = await visitor.finish(new Response())
    return { token, csrf, cookie: cookies.map(({ name, value }) => `${name}=${value}`).join('; ') }
  }

  const commands = {
    reset: ({ cache }) => void reset(cache),
    signIn: ({ at, identity, bearer }) => signIn(at, identity, Boolean(bearer)),
    advance: ({ by }) => {
      current().time += Number(by)
    },
    // Behind the back of the isolate's cache.
    revoke: () => current().rows.removeExpired(Number.MAX_SAFE_INTEGER, 100),
    newIsolate: () => {
      current().settings.store = counted(current().rows, current())
    },
    look: () => ({ errors: current().errors, queries: current().queries }),
  }

  return {
    auth,
    async control(query) {
      const given = Object.fromEntries(query)
      return Response.json((await commands[given.command](given)) ?? null)
    },
  }
}
