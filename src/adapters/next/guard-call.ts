// requireAuth() refuses by throwing, which stops nothing if its promise is dropped or its error is
// caught. An action or a route handler has run by then, but its answer can still be held back.
// A page's cannot: nothing of ours comes between it and Next.
import { after } from 'next/server'
import type { SessionData } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import { configOf } from '../../core/internals.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { interruptOf } from './interrupt.ts'
import type { RefusedError } from './refused-error.ts'
import type { Scope } from './scope.ts'

const DROPPED = 'The guard requireAuth() was not awaited, so the code after it runs for anyone.'
const CAUGHT = 'The guard requireAuth() threw, and the error was caught. Call it outside the try.'

/** What `requireAuth` gives. A subclass, as only then does `await` go through `then`. */
export class GuardCall extends Promise<SessionData> {
  static override readonly [Symbol.species] = Promise
  awaited = false
  #reported = false
  readonly failure: Promise<{ error: unknown } | undefined>

  constructor(scope: Promise<Scope>, judge: (scope: Scope) => Promise<SessionData>) {
    super((resolve) => resolve(scope.then(judge)))
    this.failure = super.then(
      () => undefined,
      (error) => ({ error }),
    )
    scope.then(
      ({ visitor }) => this.awaited || after(() => this.reportIfDropped(visitor)),
      (error) => {
        // With no instance to tell, it is left to show as an unhandled rejection.
        if (!this.awaited) throw error
      },
    )
  }

  reportIfDropped(visitor: Visitor): void {
    if (this.awaited || this.#reported) return
    this.#reported = true
    report(visitor, DROPPED)
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Passed = SessionData, Failed = never>(
    onPassed?: ((session: SessionData) => Passed | PromiseLike<Passed>) | null,
    onFailed?: ((error: unknown) => Failed | PromiseLike<Failed>) | null,
  ): Promise<Passed | Failed> {
    this.awaited = true
    return super.then(onPassed, onFailed)
  }
}

/** An action or a route handler, and the guards that it has called. */
export interface Handler extends Scope {
  calls: GuardCall[]
}

/** Runs a handler. If it went on past a guard that threw, that error takes the place of its answer. */
export async function heedingGuards<Value>(
  handler: Handler,
  run: () => Value | Promise<Value>,
): Promise<Value> {
  let value: Value
  try {
    value = await run()
  } catch (error) {
    await overrule(handler, interruptOf(error)?.status ?? 500)
    throw error
  }
  await overrule(handler, value instanceof Response ? value.status : 200)
  return value
}

async function overrule({ visitor, calls }: Handler, status: number): Promise<void> {
  for (const call of calls) {
    const failure = await call.failure
    if (!failure) continue
    const { error } = failure
    call.reportIfDropped(visitor)
    if (!call.awaited) throw error
    // The error went on, or the application answered it with a redirect or a refusal of its own.
    if (status >= 300 || (error as RefusedError | undefined)?.mayBeShown) continue
    report(visitor, CAUGHT)
    throw error
  }
}

function report({ auth }: Visitor, message: string): void {
  configOf(auth)?.report(new HakkefuinError('invalid_argument', message))
}
