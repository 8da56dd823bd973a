import { setImmediate as nextTurn } from 'node:timers/promises'

interface Sleeper {
  at: number
  wake(): void
}

const WEB_CRYPTO = ['importKey', 'sign', 'digest', 'encrypt', 'decrypt'] as const

/** Virtual time. One sleeper wakes at a time, and runs until all it started is asleep or done. */
export class Scheduler {
  now = 0
  /** The latest first, so that the next to wake is popped. */
  readonly #sleepers: Sleeper[] = []
  readonly #cryptography = new Set<Promise<unknown>>()
  #failure: { error: unknown } | undefined

  readonly setTimeout = (wake: () => void, duration = 0): Sleeper => {
    const sleeper = { at: this.now + duration, wake }
    const place = this.#sleepers.findLastIndex(({ at }) => at > sleeper.at) + 1
    this.#sleepers.splice(place, 0, sleeper)
    return sleeper
  }

  readonly clearTimeout = (sleeper: Sleeper): void => {
    const place = this.#sleepers.lastIndexOf(sleeper)
    if (place >= 0) this.#sleepers.splice(place, 1)
  }

  /** Web Crypto answers from a thread pool, in real time. Virtual time stands still meanwhile. */
  readonly crypto = {
    getRandomValues: crypto.getRandomValues.bind(crypto),
    subtle: Object.fromEntries(WEB_CRYPTO.map((name) => [name, this.#watched(name)])),
  }

  sleep(duration: number): Promise<void> {
    return new Promise((wake) => this.setTimeout(wake, duration))
  }

  /** Starts a task that nobody awaits. If it throws, so does `run`. */
  spawn(task: () => Promise<unknown>): void {
    task().catch((error) => {
      this.#failure ??= { error }
    })
  }

  /** Until nothing sleeps. */
  async run(): Promise<void> {
    for (let next = this.#sleepers.pop(); next; next = this.#sleepers.pop()) {
      this.now = next.at
      next.wake()
      await nextTurn()
      while (this.#cryptography.size > 0) {
        await Promise.allSettled(this.#cryptography)
        await nextTurn()
      }
      if (this.#failure) throw this.#failure.error
    }
  }

  #watched(name: (typeof WEB_CRYPTO)[number]) {
    const real = crypto.subtle[name].bind(crypto.subtle) as (...args: unknown[]) => Promise<unknown>
    return (...args: unknown[]) => {
      const work: Promise<unknown> = real(...args).finally(() => this.#cryptography.delete(work))
      this.#cryptography.add(work)
      return work
    }
  }
}
