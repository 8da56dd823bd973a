// A guard that is misused in a way that type-checks. The handler has run by the time that this
// shows, so all that can be done is to keep its page from leaving.

import type { AsyncLocalStorage } from 'node:async_hooks'
import type { Visitor } from '../../core/api/visitor.ts'
import { configOf } from '../../core/internals.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { NO_STORE } from '../../lib/http/response.ts'

/** What went wrong, and the status from which a response shows that nothing did. */
type Slip = [message: string, harmlessFrom: number]

// Below 400, as an action that ran unguarded usually ends in a redirect.
const NEVER_RAN: Slip = [
  'requireAuth() only makes a guard, and one was awaited but never run.',
  400,
]
// Below 300, as an application may answer a refusal with a redirect of its own.
const DROPPED: Slip = ["A guard's answer was dropped. Return it.", 300]

// By name, as a framework may load this module more than once.
const SLIPS = Symbol.for('hakkefuin.slips')

/** A request's scope holds what would be slips if it ended here. */
type Scope = { [SLIPS]?: Map<unknown, Slip> }

const runtime = globalThis as {
  [SLIPS]?: AsyncLocalStorage<Scope>
  AsyncLocalStorage?: typeof AsyncLocalStorage
  process: NodeJS.Process
}

/**
 * Runs the rest of a request so that a guard that it awaits can find `scope`, an object that lasts
 * for that request. `AsyncLocalStorage` is never imported, so that Workers need no flag.
 */
export function watchSlips<Value>(scope: object, rest: () => Value): Value {
  if (!(SLIPS in runtime)) {
    try {
      const Storage =
        runtime.AsyncLocalStorage ??
        runtime.process.getBuiltinModule('async_hooks').AsyncLocalStorage
      runtime[SLIPS] = new Storage()
    } catch {
      // There is no `process`, or only a stand-in that throws.
      runtime[SLIPS] = undefined
    }
  }
  return runtime[SLIPS] ? runtime[SLIPS].run(scope, rest) : rest()
}

/**
 * The guard to give out from `requireAuth`. One that a request awaits and never calls is a slip. One
 * that an async function returns may be a set-up on the first request, which need not call it. Both
 * look for `then`, but only `await` makes a promise first.
 */
export function mustRun<Args extends unknown[], Value>(
  guard: (...args: Args) => Value,
): (...args: Args) => Value {
  const scope = runtime[SLIPS]?.getStore()
  if (!scope) return guard
  const given = (...args: Args): Value => {
    scope[SLIPS]?.delete(given)
    return guard(...args)
  }
  // First, as on some runtimes it makes a promise itself.
  queueMicrotask(() => {
    stop?.()
    Reflect.deleteProperty(given, 'then')
  })
  let promises = 0
  const stop = onNewPromise(() => promises++)
  // Where this one goes unheard, the two cannot be told apart, and both count as awaited.
  void Promise.resolve()
  return Object.defineProperty(given, 'then', {
    configurable: true,
    get() {
      if (promises !== 1) suspect(scope, given, NEVER_RAN)
    },
  })
}

/** Gives the way to stop listening. A runtime that cannot tell throws, or never calls. */
function onNewPromise(listener: () => void): (() => void) | undefined {
  try {
    return runtime.process.getBuiltinModule('v8').promiseHooks.onInit(listener) as () => void
  } catch {
    return undefined
  }
}

/**
 * For the start of a guard's call. A success is a slip until the returned function says that the
 * guard let the request through, or that its refusal was taken.
 */
export function mustHeed(scope: object): () => void {
  const heeded = (): void => void (scope as Scope)[SLIPS]?.delete(heeded)
  suspect(scope, heeded, DROPPED)
  return heeded
}

/** What to send in place of a response with this status, if there was a slip. `onError` is told. */
export function answerSlip(scope: object, visitor: Visitor, status: number): Response | undefined {
  const slips = (scope as Scope)[SLIPS]
  for (const slip of slips?.values() ?? []) {
    if (status >= slip[1]) continue
    slips?.clear()
    report(visitor, slip)
    const headers = { 'cache-control': NO_STORE, 'content-type': 'text/plain' }
    return new Response('Internal Server Error', { status: 500, headers })
  }
  return undefined
}

/** For a slip that shows only after the refusal has left. */
export function reportDropped(visitor: Visitor): void {
  report(visitor, DROPPED)
}

function report({ auth }: Visitor, [message]: Slip): void {
  configOf(auth)?.report(new HakkefuinError('invalid_argument', message))
}

function suspect(scope: Scope, key: unknown, slip: Slip): void {
  scope[SLIPS] ??= new Map()
  scope[SLIPS].set(key, slip)
}
