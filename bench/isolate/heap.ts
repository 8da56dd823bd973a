import { memoryStore } from 'hakkefuin/testing'
import { onStore } from '../contenders/hakkefuin.ts'
import type { HeapGrowth } from '../plan.ts'
import { forgedVisit, send, signIn, visit } from './browser.ts'
import { breathe } from './race.ts'

export interface HeapJob {
  cookies: number
  cached: boolean
}

const BATCH = 200
/** A bounded map fills and empties, so one reading at the end could flatter it. */
const READINGS = 40

async function heapInUse(): Promise<number> {
  await breathe()
  if (!globalThis.gc) throw new Error('This needs node --expose-gc.')
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

/** Checks distinct forged cookies and then distinct valid ones, and watches the heap. */
export async function work({ cookies, cached }: HeapJob): Promise<HeapGrowth> {
  const store = memoryStore()
  const { app } = onStore(store, cached)
  const model = await signIn(app, 0)
  await send(app, visit(model))
  const start = await heapInUse()

  async function peakOf(request: (serial: number) => Promise<unknown>): Promise<number> {
    const batches = Math.ceil(cookies / BATCH)
    let peak = 0
    for (let batch = 1; batch <= batches; batch++) {
      await Promise.all(Array.from({ length: BATCH }, (_, n) => request(batch * BATCH + n)))
      // The rows stand for the database. They go behind the library's back, so it forgets nothing.
      await store.removeExpired(Number.MAX_SAFE_INTEGER, 2 * BATCH)
      if (batch === batches || batch % Math.ceil(batches / READINGS) === 0) {
        peak = Math.max(peak, (await heapInUse()) - start)
      }
    }
    return peak
  }

  return {
    forged: await peakOf((serial) => send(app, forgedVisit(model, serial))),
    valid: await peakOf(async (serial) => send(app, visit(await signIn(app, serial)))),
  }
}
