import { type Auth, createAuth, HakkefuinError, type Visitor, withAuth } from '../../src/index.ts'
import { type Action, type Call, currentCall, type Exchange } from './events.ts'
import { faultyStore } from './faulty-store.ts'
import { MINUTE, SECOND, SKEW, SLOWEST_CHANGE, SLOWEST_PROOF } from './settings.ts'
import type { World } from './world.ts'

const EPOCH = Date.UTC(2030, 0, 1)
const CHECKS: Action[] = ['view', 'poll', 'post', 'token']

interface Context {
  waitUntil?(work: Promise<unknown>): void
}

export interface Instance {
  name: string
  auth: Auth
  /** Answers a request, and tells the oracle when the work it left behind is over too. */
  serve(request: Request, exchange: Exchange): Promise<Response>
}

/** Three instances on one store: a slow clock, a fast one, and one between. */
export function createSite(world: World): Instance[] {
  const { scheduler, random, settings, journal, oracle } = world
  const store = faultyStore(world)

  return [-SKEW / 2, random.between(-SKEW / 2, SKEW / 2), SKEW / 2].map((offset) => {
    const defers = random.chance(0.5)
    const auth = createAuth({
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
      // It runs on the real clock. The store plays timeouts itself, as writes that commit later.
      storeTimeout: '1d',
      callbacks: {
        reuse() {
          const { exchange } = currentCall.getStore() as Required<Call>
          exchange.reuseReported = true
        },
      },
      onError(error) {
        if (!isInjected(error)) scheduler.spawn(() => Promise.reject(error))
      },
    })
    const handle = withAuth<[Exchange, Context]>(auth, (_, visitor, exchange) =>
      route(world, visitor, exchange),
    )

    async function serve(request: Request, exchange: Exchange): Promise<Response> {
      const deferred: Promise<unknown>[] = []
      const waitUntil = (work: Promise<unknown>) => {
        journal.count('store: write left to waitUntil')
        deferred.push(work)
      }
      const call: Call = { method: 'respond', exchange, startedAt: scheduler.now }
      const context = defers ? { waitUntil } : {}
      const response = await currentCall.run(call, handle, request, exchange, context)
      scheduler.spawn(() => Promise.all(deferred).then(() => oracle.settled(exchange)))
      return response
    }
    return { name: `clock${offset < 0 ? '' : '+'}${offset}`, auth, serve }
  })
}

export function isInjected(error: unknown): boolean {
  return error instanceof HakkefuinError && error.message.includes('injected fault')
}

async function route(world: World, visitor: Visitor, exchange: Exchange): Promise<Response> {
  const { scheduler, random, settings, journal, oracle } = world
  const { action } = exchange

  async function run(method: Action): Promise<void> {
    const call: Call = { method, exchange, startedAt: scheduler.now }
    exchange.calls.push(call)
    call.result = await currentCall.run(call, invoke, world, visitor, call)
    call.answeredAt = scheduler.now
    oracle.answered(call)
  }

  async function work(slowest: number): Promise<void> {
    if (!random.chance(settings.delayRate)) return
    journal.count('network: slow handler')
    await scheduler.sleep(random.between(1, random.pick([2 * SECOND, MINUTE, slowest])))
  }

  // As behind a middleware that checks first: the change then starts from an old view of the row.
  if (!CHECKS.includes(action) && random.chance(0.3)) {
    await run(random.pick(['post', 'poll']))
    await work(SLOWEST_CHANGE)
  }
  await run(action)
  await work(CHECKS.includes(action) ? 2 * settings.rotateEvery : SLOWEST_CHANGE)
  return new Response(null, { status: exchange.calls.at(-1)?.result?.code ?? 200 })
}

async function invoke(world: World, visitor: Visitor, call: Call): Promise<Call['result']> {
  const { scheduler, random, oracle } = world
  const { from, knowsPassword } = call.exchange as Exchange
  const verify = async () => {
    call.proof = knowsPassword
    oracle.guessed(call)
    await scheduler.sleep(random.between(1, random.pick([200, SLOWEST_PROOF])))
    return knowsPassword
  }

  switch (call.method) {
    case 'poll':
      return visitor.hasAuth({ passive: true })
    case 'token': {
      const result = await visitor.hasAuth()
      if ('data' in result) await visitor.csrf()
      return result
    }
    case 'signIn':
      return visitor.signIn(from.identity)
    case 'signOut':
    case 'authUpdate':
    case 'lock':
      return visitor[call.method]()
    case 'unlock':
    case 'reauthenticate':
      return visitor[call.method](verify)
    case 'csrfRegenerate':
      await visitor.csrfRegenerate()
      return undefined
    default:
      return visitor.hasAuth()
  }
}
