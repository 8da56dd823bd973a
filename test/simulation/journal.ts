import type { Scheduler } from './scheduler.ts'

export type Rule =
  | 'absolute-expiry'
  | 'idle-expiry'
  | 'sign-out'
  | 'revocation'
  | 'lock'
  | 'idle-lock'
  | 'guesses'
  | 'old-cookie'
  | 'stale-copy'
  | 'proof'
  | 'token'
  | 'rights'
  | 'cap'
  | 'alarm'
  | 'privacy'
  | 'one-job'
  | 'data'
  | 'form'
  | 'bearer'
  | 'honest'
  | 'honest-lock'
  | 'single-use'
  | 'own-browser'
  | 'tries'
  | 'revoked-value'
  | 'hidden-rows'
  | 'honest-take'
  | 'one-refresh'
  | 'saved'
  | 'dead-holder'
  | 'own-vault'
  | 'honest-vault'
  | 'cache-time'
  | 'own-change'
  | 'cache-privacy'
  | 'honest-cache'

export interface Violation {
  rule: Rule
  message: string
}

export type Counts = Map<string, number>

/** What happened in one world: counts, the first violation and, if asked for, a trace. */
export class Journal {
  violation: Violation | undefined
  readonly trace: string[] | undefined
  readonly #scheduler: Scheduler
  readonly #counts: Counts

  constructor(scheduler: Scheduler, counts: Counts, tracing: boolean) {
    this.#scheduler = scheduler
    this.#counts = counts
    this.trace = tracing ? [] : undefined
  }

  count(situation: string): void {
    this.#counts.set(situation, (this.#counts.get(situation) ?? 0) + 1)
  }

  note(line: () => string): void {
    if (this.violation) return
    this.trace?.push(`${(this.#scheduler.now / 1000).toFixed(3).padStart(10)}  ${line()}`)
  }

  violate(rule: Rule, message: string): void {
    this.note(() => `VIOLATION of ${rule}: ${message}`)
    this.violation ??= { rule, message }
  }
}
