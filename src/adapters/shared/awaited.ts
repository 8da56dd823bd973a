// Slips where a guard is called by hand and awaited, as in SvelteKit and Astro.

import type { Visitor } from '../../core/api/visitor.ts'
import { hasVisitor } from './locals.ts'
import { answerSlip, isWatched, mustHeed, mustRun } from './slips.ts'

/**
 * `mustRun`, but only for a guard that is awaited as it is made. One that an async function returns
 * may be a set-up on the first request, which need not call it. Both look for `then`, but only
 * `await` makes a promise first.
 */
export function mustRunIfAwaited<Args extends unknown[], Value>(
  guard: (...args: Args) => Value,
): (...args: Args) => Value {
  if (!isWatched()) return guard
  const watched = mustRun(guard)
  // First, as on some runtimes it makes a promise itself.
  queueMicrotask(() => {
    stop?.()
    Reflect.deleteProperty(given, 'then')
  })
  let promises = 0
  const stop = onNewPromise(() => promises++)
  // Where this one goes unheard, the two cannot be told apart, and both count as awaited.
  void Promise.resolve()
  const given = Object.defineProperty((...args: Args) => watched(...args), 'then', {
    configurable: true,
    get: () => (promises === 1 ? undefined : Reflect.get(watched, 'then')),
  })
  return given
}

/** Gives the way to stop listening. A runtime that cannot tell throws, or never calls. */
function onNewPromise(listener: () => void): (() => void) | undefined {
  try {
    return process.getBuiltinModule('node:v8').promiseHooks.onInit(listener) as () => void
  } catch {
    return undefined
  }
}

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
