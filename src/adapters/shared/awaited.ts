// Slips where a guard is called by hand and awaited, as in SvelteKit and Astro.

import type { Visitor } from '../../core/api/visitor.ts'
import { hasVisitor } from './locals.ts'
import { answerSlip, mustHeed } from './slips.ts'

/** The outcome of a guard's call. The response is a slip until the caller waits for it. */
export function mustAwait<Value>(locals: App.Locals, outcome: Promise<Value>): Promise<Value> {
  // With no visitor there is nobody to report to, so the rejection is left to be noticed.
  if (!hasVisitor(locals)) return outcome
  const heeded = mustHeed(locals)
  let isCaller = true
  queueMicrotask(() => {
    isCaller = false
  })
  return new HeardPromise(outcome, (takesRefusal) => {
    // Later, and with no use for a refusal, it is SvelteKit streaming what a `load` did not await.
    if (takesRefusal || isCaller) heeded()
  })
}

/** Says when somebody waits for it. A rejection that nobody waits for does not end the process. */
class HeardPromise<Value> extends Promise<Value> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise
  }

  readonly #onThen: (takesRejection: boolean) => void

  constructor(outcome: Promise<Value>, onThen: (takesRejection: boolean) => void) {
    super((resolve) => resolve(outcome))
    super.then(undefined, () => {})
    this.#onThen = onThen
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Kept = Value, Recovered = never>(
    onValue?: ((value: Value) => Kept | PromiseLike<Kept>) | null,
    onError?: ((error: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Kept | Recovered> {
    this.#onThen(Boolean(onError))
    return super.then(onValue, onError)
  }
}

/** The response, or an error in its place if there was a slip. */
export function withoutSlip(scope: object, visitor: Visitor, response: Response): Response {
  // Here a guard knows whether it was heeded, so a redirect excuses nothing.
  const error = answerSlip(scope, visitor, response.status < 400 ? 200 : response.status)
  if (error) response.body?.cancel().catch(() => {})
  return error ?? response
}
