import { HakkefuinError, type Visitor } from '../../src/index.ts'
import { currentCall, type Errand, type ErrandCall, type Exchange, type Tokens } from './events.ts'
import type { Library } from './isolate.ts'
import { MINUTE, SECOND, VAULT_TURN } from './settings.ts'
import type { World } from './world.ts'

const PURPOSE = 'second-step'
/** How long the provider's token lasts before the application refreshes it. */
const TOKEN_LIFE = MINUTE

class ProviderError extends Error {}

/** The application's use of `once` and `vault`, after its check and whatever that gave. */
export async function runErrand(
  world: World,
  library: Library,
  visitor: Visitor,
  exchange: Exchange,
): Promise<void> {
  const { scheduler, oracle } = world
  const errand = exchange.errand as Errand
  const call: ErrandCall = { method: errand.method, exchange, errand, startedAt: scheduler.now }
  const usesVault = errand.method === 'get' || errand.method === 'refresh'
  const use = usesVault ? useVault : useOnce
  try {
    call.gave = await currentCall.run(call, async () => use(world, library, visitor, call))
  } finally {
    call.answeredAt = scheduler.now
    oracle.ranErrand(call)
  }
  if (errand.method === 'issue') errand.onToken(call.gave as string)
}

function useOnce(world: World, { once }: Library, visitor: Visitor, call: ErrandCall) {
  const { scheduler, random, oracle } = world
  const { errand, exchange } = call
  if (errand.method === 'issue') {
    const { bound, time, attempts, identity } = errand
    const options = { time: time / SECOND, attempts, ...(identity && { identity }) }
    return once(bound ? visitor : visitor.auth).issue(PURPOSE, { by: exchange.name }, options)
  }

  const { token, answer, anonymous } = errand as Errand & { method: 'take' }
  const values = once(anonymous ? visitor.auth : visitor)
  if (errand.method === 'peek')
    return values.peek(PURPOSE, token).then((seen) => seen?.value ?? null)
  if (answer === undefined) return values.take(PURPOSE, token)
  return values.take(PURPOSE, token, async () => {
    oracle.singleUse.tried(call)
    await scheduler.sleep(random.between(1, random.pick([200, 3 * SECOND, 15 * SECOND])))
    call.verifiedAt = scheduler.now
    return answer
  })
}

async function useVault(world: World, { vault }: Library, visitor: Visitor, call: ErrandCall) {
  const own = vault<Tokens>(visitor)
  try {
    const values = await (call.method === 'get'
      ? own.get()
      : own.update((old) => refresh(world, call, old)))
    if (!values) call.result = await visitor.hasAuth({ passive: true })
    return values
  } catch (error) {
    call.timedOut = error instanceof HakkefuinError && error.code === 'vault_timeout'
    if (!call.timedOut && !(error instanceof ProviderError)) throw error
    return undefined
  }
}

/** Asks the provider for a new token, unless another request just has. */
async function refresh(world: World, call: ErrandCall, old: Tokens): Promise<Tokens> {
  const { scheduler, random, journal, oracle } = world
  oracle.vaults.changing(call, old)
  try {
    // A provider may also turn a token down before its end.
    if (old.until && scheduler.now < old.until && random.chance(0.7)) return old
    const fate = random.weighted({ quick: 7, slow: 1.5, refused: 0.5, dies: 1 })
    journal.note(() => `${call.exchange.name} asks the provider: ${fate}`)
    if (fate === 'dies') await new Promise(() => {})
    const slowest = fate === 'slow' ? 2 * VAULT_TURN : random.pick([200, 3 * SECOND])
    await scheduler.sleep(random.between(slowest / 4, slowest))
    if (fate === 'refused') throw new ProviderError()
    return { by: [...(old.by ?? []), call.exchange.name], until: scheduler.now + TOKEN_LIFE }
  } finally {
    call.verifiedAt = scheduler.now
  }
}
