const MAX_TIMER_MS = 2 ** 31 - 1
/** Microtask turns within which an embedded database answers. They pass in under a microsecond. */
const QUICK_TURNS = 24

/** Rejects if `work` takes longer than `limit` ms. Work that is done at once costs no timer. */
export async function withinTime<Value>(work: Promise<Value>, limit: number): Promise<Value> {
  let settled = false
  const mark = (): void => {
    settled = true
  }
  Promise.resolve(work).then(mark, mark)
  for (let turn = 0; turn < QUICK_TURNS && !settled; turn++) await undefined
  if (settled) return await work

  let timer: ReturnType<typeof setTimeout> | undefined
  const late = new Promise<never>((_, reject) => {
    const giveUp = (): void => reject(new Error(`no answer within storeTimeout, ${limit} ms`))
    timer = setTimeout(giveUp, Math.min(limit, MAX_TIMER_MS))
  })
  return Promise.race([work, late]).finally(() => clearTimeout(timer))
}
