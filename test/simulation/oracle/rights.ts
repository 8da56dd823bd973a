import { type Call, type Exchange, lastCall, outcome } from '../events.ts'
import { RIGHTS } from '../settings.ts'
import type { World } from '../world.ts'
import type { Caches } from './caches.ts'
import {
  type AuthCookie,
  type Claim,
  NEVER,
  perSession,
  type Rules,
  type Session,
} from './model.ts'

/**
 * Who sees which attributes. An administrator takes rights away. `authUpdate` passes on the
 * attributes that its request saw, with `step` set to the name of that request.
 */
export class Rights implements Rules {
  readonly #world: World
  readonly #caches: Caches
  readonly #of = perSession(() => ({
    /** Administrators' calls that have returned. */
    demotions: [] as { right: string; startedAt: number; returnedAt: number }[],
    /** Rights that a write may have dropped. */
    doubtful: new Set<string>(),
    /** Calls of `authUpdate` with attributes that wrote to the row. */
    updates: [] as Call[],
  }))

  constructor(world: World, caches: Caches) {
    this.#world = world
    this.#caches = caches
  }

  written(call: Call, session: Session): void {
    const { doubtful, updates } = this.#of(session)
    const { right, attributes } = call
    if (right) doubtful.add(right)
    if (right && !call.covers?.(session)) {
      this.#world.journal.violate(
        'rights',
        `an update changed ${session.name}, which it did not name`,
      )
    }
    if (attributes) updates.push(call)
  }

  administered({ right, startedAt }: Call, session: Session): void {
    const returnedAt = this.#world.scheduler.now
    if (right) this.#of(session).demotions.push({ right, startedAt, returnedAt })
  }

  handedOver(exchange: Exchange, cookie: AuthCookie): void {
    const call = lastCall(exchange)
    if (call.attributes && outcome(call) === 'ok' && stepOf(call) === exchange.name) {
      cookie.mark('strippedAt', call.answeredAt as number)
    }
  }

  answered(call: Call, { session, cookie }: Claim): void {
    const { journal } = this.#world
    const { result, method } = call
    if (!cookie || !result || !('data' in result) || method === 'signIn') return
    const { name, arrivedAt } = call.exchange as Exchange
    const { attributes } = result.data
    const { demotions, doubtful, updates } = this.#of(session)

    for (const { right, startedAt, returnedAt } of demotions) {
      // The application may itself have written back what it saw before.
      const restored = updates.some(
        (update) => update.attributes?.[right] && (update.wroteAt as number) >= startedAt,
      )
      if (returnedAt >= arrivedAt || restored) continue
      if (attributes[right]) this.#judgeMiss(call, returnedAt, `${name} may still ${right}`)
      else journal.count('tested: a right is gone')
    }
    const lost = ['name', ...RIGHTS].find((key) => !attributes[key] && !doubtful.has(key))
    if (lost) journal.violate('rights', `${name} lacks "${lost}", which nobody took away`)

    const grant = updates.find(({ exchange }) => exchange?.name === attributes.step)
    const granted = grant !== call && cookie.madeAt < (grant?.wroteAt ?? -NEVER)
    const stripped = cookie.strippedAt < arrivedAt
    const what = `${name} sees the step ${attributes.step} with ${cookie.name}`
    if (granted) journal.violate('rights', what)
    else if (stripped && attributes.step) this.#judgeMiss(call, cookie.strippedAt, what)
    else if (stripped) journal.count('tested: old cookie sees no changed attribute')
  }

  #judgeMiss(call: Call, changedAt: number, what: string): void {
    this.#caches.judge(call, what, (view) => (changedAt < view ? 'rights' : undefined))
  }
}

function stepOf({ result }: Call): unknown {
  return result && 'data' in result ? result.data.attributes.step : undefined
}
