import type { Call, ErrandCall, Tokens } from '../events.ts'
import { SKEW, STORE_LEG, STORE_WORK, VAULT_TURN } from '../settings.ts'
import type { World } from '../world.ts'
import { type Claim, NEVER, perSession, type Rules, type Session } from './model.ts'
import type { Safety } from './safety.ts'

/** A vault is changed by one request at a time, keeps what was saved, and is its session's alone. */
export class Vaults implements Rules {
  readonly #world: World
  readonly #safety: Safety
  readonly #claimOf: (call: Call) => Claim | undefined
  /** The session of each request that has been given a vault to change. */
  readonly #writers = new Map<string, Session>()
  /** The earliest that each call's turn can have begun. */
  readonly #turns = new WeakMap<Call, number>()
  readonly #of = perSession(() => ({
    /** The call whose `change` began last, until it writes again. */
    holder: undefined as ErrandCall | undefined,
    /** From when no turn and no race can keep a caller waiting. */
    freeAt: -NEVER,
    /** What each update that succeeded gave. */
    saved: [] as { by: string[]; at: number }[],
  }))

  constructor(world: World, safety: Safety, claimOf: (call: Call) => Claim | undefined) {
    this.#world = world
    this.#safety = safety
    this.#claimOf = claimOf
  }

  written(call: Call, session: Session): void {
    const { now } = this.#world.scheduler
    const state = this.#of(session)
    if (call.method !== 'refresh') state.freeAt = Math.max(state.freeAt, now)
    else if (call.verifiedAt === undefined) {
      this.#judgeWait(call as ErrandCall, session)
      state.freeAt = now + VAULT_TURN + SKEW
    } else {
      if (state.holder === call) state.holder = undefined
      state.freeAt = now
    }
  }

  /** `change` has been called. */
  changing(call: ErrandCall, values: Tokens): void {
    const { journal, scheduler } = this.#world
    const { name } = call.exchange
    journal.note(() => `${name} has its turn, and sees ${JSON.stringify(values)}`)
    const session = this.#judgeReading(call, values, scheduler.now)
    if (!session) return
    if (this.#turns.has(call)) journal.violate('one-refresh', `${name} runs its change again`)

    const state = this.#of(session)
    const { holder, saved } = state
    const takenAt = call.wroteAt ?? scheduler.now
    if (holder && takenAt < this.#surelyHeldUntil(holder)) {
      journal.violate('one-refresh', `${name} runs beside ${holder.exchange.name}`)
    } else if (
      holder &&
      holder.verifiedAt === undefined &&
      call.startedAt < this.#surelyHeldUntil(holder)
    ) {
      journal.count('vault: waits out a holder that is dead or late')
    }
    if (
      saved.some(({ by, at }) => at > call.exchange.arrivedAt && by.at(-1) === values.by?.at(-1))
    ) {
      journal.count('vault: finds what a parallel request refreshed')
    }
    state.holder = call
    this.#turns.set(call, takenAt - STORE_LEG)
    this.#writers.set(name, session)
  }

  ranErrand(call: ErrandCall): void {
    const { journal } = this.#world
    const { method, result, exchange } = call
    const gave = call.gave as Tokens | null | undefined
    if (method !== 'get' && method !== 'refresh') return
    const session = this.#claimOf(call)?.cookie?.session
    if (session && method === 'refresh' && !this.#turns.has(call)) this.#judgeWait(call, session)
    if (call.timedOut) this.#judgeTimeout(call)
    else if (gave && method === 'get') this.#judgeReading(call, gave, exchange.arrivedAt)
    else if (gave) this.#judgeSave(call, gave, session as Session)
    else if (result?.result === 1) {
      journal.violate('honest-vault', `${exchange.name} passes the check, and has no vault`)
    } else if (result)
      journal.count(`vault: closed ${result.result === 2 ? 'by a lock' : 'to a stranger'}`)
  }

  /** What was saved before `asOf` must be there. */
  #judgeReading(call: ErrandCall, { by = [] }: Tokens, asOf: number): Session | undefined {
    const { journal } = this.#world
    const { name, arrivedAt } = call.exchange
    const cookie = this.#claimOf(call)?.cookie
    const bar = cookie ? this.#safety.whatBars(cookie, arrivedAt, arrivedAt)?.rule : 'no cookie'
    if (!cookie || bar) return void journal.violate('own-vault', `${name} reads despite ${bar}`)

    const { session } = cookie
    const stranger = by.find((writer) => this.#writers.get(writer) !== session)
    if (stranger) journal.violate('own-vault', `${name} reads what ${stranger} saved`)
    const last = this.#of(session).saved.findLast(({ at }) => at < asOf)?.by ?? []
    if (!continues(by, last))
      journal.violate('saved', `${name} misses the update of ${last.at(-1)}`)
    if (last.length > 0) journal.count('vault: read back')
    else if ([...this.#writers.values()].some((other) => other !== session)) {
      journal.count("vault: empty beside another session's")
    }
    return session
  }

  #judgeSave(call: ErrandCall, { by = [] }: Tokens, session: Session): void {
    const { journal, scheduler } = this.#world
    const { name } = call.exchange
    const { saved } = this.#of(session)
    if (!this.#turns.has(call)) journal.violate('one-refresh', `${name} never ran its change`)
    if (by.at(-1) !== name) return
    const rival = saved.find((other) => !continues(by, other.by) && !continues(other.by, by))
    if (rival) journal.violate('saved', `${name} and ${rival.by.at(-1)} both count as saved`)
    saved.push({ by, at: scheduler.now })
    journal.count(call.sentTwice ? 'vault: saved by a write that is sent twice' : 'vault: saved')
  }

  #judgeWait(call: ErrandCall, session: Session): void {
    const { journal, scheduler } = this.#world
    const waited = scheduler.now - Math.max(call.startedAt, this.#of(session).freeAt)
    if (waited > STORE_WORK) {
      journal.violate('dead-holder', `${call.exchange.name} waits ${waited} ms for a free vault`)
    }
  }

  #judgeTimeout(call: ErrandCall): void {
    const { journal, scheduler } = this.#world
    const { wroteAt = -NEVER, verifiedAt = NEVER, exchange } = call
    // Past half its turn, a caller that lost the reply to its write cannot tell who ended the turn.
    const isSaved = wroteAt >= verifiedAt
    const halfway = (this.#turns.get(call) as number) + VAULT_TURN / 2
    if (scheduler.now < (isSaved ? halfway : this.#surelyHeldUntil(call))) {
      journal.violate('honest-vault', `${exchange.name} is told that it lost its turn`)
    } else
      journal.count(`vault: a late change is ${isSaved ? 'saved, and times out' : 'not saved'}`)
  }

  #surelyHeldUntil(call: Call): number {
    return (this.#turns.get(call) as number) + VAULT_TURN - SKEW
  }
}

function continues(later: string[], earlier: string[]): boolean {
  return earlier.every((name, place) => later[place] === name)
}
