import { type Auth, HakkefuinError } from '../../src/index.ts'
import { type Call, currentCall, type Exchange } from './events.ts'
import { faultyStore } from './faulty-store.ts'
import { loadIsolate } from './isolate.ts'
import { HandlerError, route } from './routes.ts'
import { SECOND, SKEW } from './settings.ts'
import type { World } from './world.ts'

const EPOCH = Date.UTC(2030, 0, 1)

interface Context {
  waitUntil?(work: Promise<unknown>): void
}

export interface Instance {
  name: string
  auth: Auth
  /** Answers a request, and tells the oracle when the work it left behind is over too. */
  serve(request: Request, exchange: Exchange): Promise<Response>
}

/** Three instances on one store, each in an isolate of its own: a slow clock, a fast one, and one between. */
export function createSite(world: World): Instance[] {
  const { scheduler, random, settings, journal, oracle } = world
  const store = faultyStore(world)

  return [-SKEW / 2, random.between(-SKEW / 2, SKEW / 2), SKEW / 2].map((offset) => {
    const defers = random.chance(0.5)
    const library = loadIsolate(scheduler)
    const seconds = settings.cacheTime / SECOND
    const caches = { none: false, isolate: seconds, cookie: library.cookieCache(seconds) } as const
    const auth = library.createAuth({
      secrets: 'a secret that only the simulation uses',
      store,
      now: () => EPOCH + scheduler.now + offset,
      cookieTime: settings.cookieTime / SECOND,
      sessionTime: settings.sessionTime / SECOND,
      lockTime: settings.lockTime / SECOND,
      rotateEvery: settings.rotateEvery / SECOND,
      grace: settings.grace / SECOND,
      lock: {
        after: Number.isFinite(settings.lockAfter) ? settings.lockAfter / SECOND : undefined,
        maxAttempts: settings.maxAttempts,
      },
      encryptSession: settings.encryptSession,
      maxSessions: settings.maxSessions,
      bearer: true,
      csrf: { exempt: ({ url }) => url.endsWith('/exempt') },
      cache: caches[settings.cache],
      // The store plays timeouts itself, as writes that commit later.
      storeTimeout: '1d',
      callbacks: { reuse: ({ id }) => oracle.alarmed(currentCall.getStore() as Call, id) },
      onError(error) {
        const expected = isInjected(error) || error instanceof HandlerError
        if (!expected && !journal.violation) scheduler.spawn(() => Promise.reject(error))
      },
    })
    const handle = library.withAuth<[Exchange, Context]>(auth, (_, visitor, exchange) =>
      route(world, library, visitor, exchange),
    )

    async function render(request: Request, exchange: Exchange, context: Context) {
      const visitor = auth.open(request, { ...context, readOnly: true })
      return visitor.commit(await route(world, library, visitor, exchange))
    }

    async function serve(request: Request, exchange: Exchange): Promise<Response> {
      const deferred: Promise<unknown>[] = []
      const waitUntil = (work: Promise<unknown>) => {
        journal.count('store: write left to waitUntil')
        deferred.push(work)
      }
      const call: Call = { method: 'respond', exchange, startedAt: scheduler.now }
      const context = defers ? { waitUntil } : {}
      const response = await currentCall
        .run(call, exchange.via === 'renderer' ? render : handle, request, exchange, context)
        .catch(errorPage)
      scheduler.spawn(() => Promise.all(deferred).then(() => oracle.settled(exchange)))
      return response
    }
    return { name: `clock${offset < 0 ? '' : '+'}${offset}`, auth, serve }
  })
}

/** The runtime's own answer to an error, which has none of our cookies. */
function errorPage(error: unknown): Response {
  if (!isInjected(error) && !(error instanceof HandlerError)) throw error
  return new Response(null, { status: 500 })
}

export function isInjected(error: unknown): boolean {
  return error instanceof HakkefuinError && error.message.includes('injected fault')
}
