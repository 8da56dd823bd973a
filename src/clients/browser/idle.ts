/** When the visitor last did something, in any tab. */
export interface IdleClock {
  restart(): void
  overdue(): boolean
}

/** It compares wall-clock times, as timers stand still while a laptop sleeps. */
export function createIdleClock(key: string, seconds: number): IdleClock {
  let activeAt = 0
  return {
    restart() {
      // A pointer reports many times a second.
      if (Math.abs(Date.now() - activeAt) < 500) return
      activeAt = Date.now()
      try {
        localStorage[key] = activeAt
      } catch {
        // Without storage, each tab counts for itself.
      }
    },
    overdue() {
      // A time in the future is from before the clock was set back.
      activeAt = Math.min(activeAt, Date.now())
      let latest = activeAt
      try {
        const shared = Number(localStorage[key])
        if (shared > latest && shared <= Date.now()) latest = shared
      } catch {
        // As above.
      }
      return Date.now() - latest >= seconds * 1000
    },
  }
}
