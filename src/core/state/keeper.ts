import { isOutage } from '../../lib/errors.ts'
import type { Callback } from '../api/options.ts'
import { toSessionData } from '../api/results.ts'
import { emit } from '../config/events.ts'
import {
  type Action,
  type Context,
  type Edits,
  firstState,
  type State,
  type Step,
} from './state.ts'
import { warnIfShared } from './warnings.ts'

/**
 * The one place that holds the current state of a request. Steps run one after another, each on
 * the state that the last one gave, so calls that overlap never undo each other's work.
 */
export class StateKeeper {
  /** The response is being finished, from a state that no later edit can reach. */
  closed = false
  readonly #context: Context
  #state: State
  #busy = false
  readonly #waiting: (() => void)[] = []

  constructor(context: Context) {
    this.#context = context
    this.#state = firstState(context.incoming)
  }

  get state(): State {
    return this.#state
  }

  /** For the methods of `session()`, which cannot wait for their turn. */
  edit(edits: Edits): void {
    this.#state = { ...this.#state, edits: { ...this.#state.edits, ...edits } }
  }

  /**
   * `onKept` and the callbacks run after the step and outside the queue, so that they can use the
   * visitor, and one that throws loses no state.
   */
  async run<Value>(step: Action<Value>, onKept?: (state: State) => void): Promise<Value> {
    if (this.#busy) await new Promise<void>((turn) => this.#waiting.push(turn))
    this.#busy = true
    const before = this.#state
    let done: Step<Value>
    try {
      done = await step(this.#context, before)
      this.#keep(before, done[0])
    } catch (error) {
      if (isOutage(error)) this.#state = { ...this.#state, outage: error }
      throw error
    } finally {
      const next = this.#waiting.shift()
      this.#busy = next !== undefined
      next?.()
    }
    const [state, value] = done
    onKept?.(state)
    if (state.events.length > 0) await this.#notify(state.events)
    return value
  }

  #keep(before: State, next: State): void {
    warnIfShared(this.#context, before, next)
    // Edits made while the step ran stay, unless it replaced them, as a sign-out does.
    const edits = next.edits === before.edits ? this.#state.edits : next.edits
    const isAsKept = edits === next.edits && next.events.length === 0
    this.#state = isAsKept ? next : { ...next, edits, events: [] }
  }

  async #notify(events: State['events']): Promise<void> {
    const { config, incoming } = this.#context
    const callbacks: Partial<Record<string, Callback>> = config.callbacks
    for (const [type, record, details] of events) {
      try {
        await callbacks[type]?.(toSessionData(record), incoming.request)
      } catch (error) {
        config.report(error)
      }
      const { id, identity } = record
      if (type !== 'reuse') await emit(config, { type, id, identity, ...details }, incoming)
    }
  }
}
