import type { Visitor } from '../../src/index.ts'
import { runErrand } from './errands.ts'
import {
  type Action,
  type Call,
  currentCall,
  type DataUse,
  type Exchange,
  isCheck,
  isForeign,
  isSafe,
  type Values,
} from './events.ts'
import type { Library } from './isolate.ts'
import { FRESH_WITHIN, MINUTE, RIGHTS, SECOND, SLOWEST_CHANGE } from './settings.ts'
import type { World } from './world.ts'

const DATA_KEYS = ['cart', 'draft', 'theme']
const ALL_RIGHTS = Object.fromEntries(RIGHTS.map((right) => [right, true]))

/** What a handler throws on purpose. */
export class HandlerError extends Error {}

/** The application: it makes the call that the request asks for, among other work. */
export async function route(
  world: World,
  library: Library,
  visitor: Visitor,
  exchange: Exchange,
): Promise<Response> {
  const { scheduler, random, settings, journal, oracle } = world
  const { action, from } = exchange

  async function run(method: Action): Promise<void> {
    const call: Call = { method, exchange, startedAt: scheduler.now }
    exchange.calls.push(call)
    call.result = await currentCall.run(call, invoke, world, visitor, call)
    call.answeredAt = scheduler.now
    oracle.answered(call)
  }

  async function work(slowest: number): Promise<void> {
    if (exchange.direct || !random.chance(settings.delayRate)) return
    journal.count('network: slow handler')
    await scheduler.sleep(random.between(1, random.pick([2 * SECOND, MINUTE, slowest])))
  }

  if (isCheck(action)) {
    const usesData = from.kind !== 'app' && random.chance(isForeign(exchange) ? 1 : 0.5)
    const dataFirst = random.chance(0.5)
    if (usesData && dataFirst) exchange.data = await useData(world, visitor, exchange)
    await run(action)
    if (usesData && !dataFirst) exchange.data = await useData(world, visitor, exchange)
    if (exchange.errand) await runErrand(world, library, visitor, exchange)
    await work(2 * settings.rotateEvery)
  } else {
    if (action === 'signIn' && exchange.token) exchange.validated = await visitor.csrfValidate()
    // As behind a middleware that checks first: the change then starts from an old view of the row.
    if (random.chance(action === 'authUpdate' ? 0.6 : 0.3)) {
      await run(random.pick(['post', 'poll']))
      await work(SLOWEST_CHANGE)
    }
    await run(action)
    await work(SLOWEST_CHANGE)
    exchange.threw = random.chance(0.05)
    if (exchange.threw) throw new HandlerError()
  }
  return new Response(null, { status: exchange.calls.at(-1)?.result?.code ?? 200 })
}

/** Reads and writes whatever the check gives. */
async function useData({ random }: World, visitor: Visitor, exchange: Exchange): Promise<DataUse> {
  const session = await visitor.session()
  const values = (): Values =>
    Object.fromEntries(DATA_KEYS.map((key) => [key, session.get(key)]).filter(([, value]) => value))
  const use: DataUse = { read: values() }
  if (random.chance(0.5)) use.flashRead = { value: session.flash('notice') }
  if (exchange.via === 'renderer') return use

  const rate = isSafe(exchange.action) && !isForeign(exchange) ? 0.15 : 0.6
  if (random.chance(rate)) {
    session.set(random.pick(DATA_KEYS), exchange.name)
    use.written = values()
  }
  use.flashed = random.chance(rate)
  if (use.flashed) session.flash('notice', exchange.name)
  return use
}

async function invoke(world: World, visitor: Visitor, call: Call): Promise<Call['result']> {
  const { scheduler, random, settings, oracle } = world
  const {
    name,
    from,
    identity,
    calls,
    uncached,
    proofTakes,
    knowsPassword = false,
  } = call.exchange as Exchange
  const verify = async () => {
    call.proof = knowsPassword
    call.reservedAt = call.wroteAt
    oracle.guessed(call)
    // The slowest is a body that is held back.
    const slowest = random.pick([200, 200, 3 * SECOND, 15 * SECOND])
    const usual = random.between(1, random.chance(0.05) ? settings.lockTime : slowest)
    await scheduler.sleep(proofTakes ?? usual)
    call.verifiedAt = scheduler.now
    return knowsPassword
  }

  switch (call.method) {
    case 'poll':
      return visitor.hasAuth({ passive: true })
    case 'sensitive':
      return visitor.hasAuth({ freshWithin: FRESH_WITHIN / SECOND })
    case 'token': {
      const result = await visitor.hasAuth()
      if ('data' in result) await visitor.csrf()
      return result
    }
    case 'form':
      await visitor.csrf()
      return visitor.hasAuth({ passive: true })
    case 'signIn': {
      const attributes = { ...ALL_RIGHTS, name: identity, step: name }
      const bearer = from.kind === 'app' && { bearer: true }
      return visitor.signIn(identity as string, { attributes, ...bearer })
    }
    case 'authUpdate': {
      const checked = calls[0]?.result
      if (!checked || !('data' in checked)) return visitor.authUpdate()
      call.attributes = { ...checked.data.attributes, step: name }
      return visitor.authUpdate({ attributes: call.attributes })
    }
    case 'signOut':
    case 'lock':
      return visitor[call.method]()
    case 'unlock':
    case 'reauthenticate':
      return visitor[call.method](verify)
    case 'csrfRegenerate':
      await visitor.csrfRegenerate()
      return undefined
    default:
      return visitor.hasAuth(uncached ? { cache: false } : {})
  }
}
