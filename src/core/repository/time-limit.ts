const MAX_TIMER_MS = 2 ** 31 - 1

/** Rejects if `work` takes longer than `limit` ms. It is awaited once, as a lazy query runs each time. */
export function withinTime<Value>(work: PromiseLike<Value>, limit: number): Promise<Value> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error(`no answer within storeTimeout, ${limit} ms`))
    const timer = setTimeout(giveUp, Math.min(limit, MAX_TIMER_MS))
    Promise.resolve(work)
      .finally(() => clearTimeout(timer))
      .then(resolve, reject)
  })
}
