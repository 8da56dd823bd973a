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

  sleep(duration: number): Promise<void> {
    return new Promise((wake) => {
      const at = this.now + duration
      const place = this.#sleepers.findLastIndex((sleeper) => sleeper.at > at) + 1
      this.#sleepers.splice(place, 0, { at, wake })
    })
  }

  /** Starts a task that nobody awaits. If it throws, so does `run`. */
  spawn(task: () => Promise<unknown>): void {
    task().catch((error) => {
      this.#failure ??= { error }
    })
  }

  /** Until nothing sleeps. Only one scheduler may run at a time. */
  async run(): Promise<void> {
    const restore = this.#watchWebCrypto()
    try {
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
    } finally {
      restore()
    }
  }

  /** Web Crypto answers from a thread pool, in real time. Virtual time stands still meanwhile. */
  #watchWebCrypto(): () => void {
    const { subtle } = crypto
    for (const name of WEB_CRYPTO) {
      const real = subtle[name].bind(subtle) as (...args: unknown[]) => Promise<unknown>
      const watched = (...args: unknown[]) => {
        const work = real(...args).finally(() => this.#cryptography.delete(work))
        this.#cryptography.add(work)
        return work
      }
      Object.defineProperty(subtle, name, { value: watched, configurable: true })
    }
    return () => {
      for (const name of WEB_CRYPTO) Reflect.deleteProperty(subtle, name)
    }
  }
}
