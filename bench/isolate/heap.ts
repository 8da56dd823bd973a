import { memoryStore } from 'hakkefuin/testing'
import { CACHE_SECONDS, ORIGIN, USERS } from '../contenders/contender.ts'
import { authOn } from '../contenders/hakkefuin.ts'
import type { HeapGrowth } from '../plan.ts'
import { type Browser, browserAfter, cycle, forge } from './browser.ts'
import { inlineCrypto } from './inline-crypto.ts'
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
  inlineCrypto()
  const store = memoryStore()
  const auth = authOn(store, cached && CACHE_SECONDS)
  const signInRequest = new Request(ORIGIN, { method: 'POST' })

  async function signIn(serial: number): Promise<Browser> {
    const user = cycle(USERS, serial)
    const visitor = auth.open(signInRequest)
    await visitor.signIn(user)
    return browserAfter({ user }, await visitor.commit(new Response()))
  }

  async function check({ cookie, user }: { cookie: string; user?: string }): Promise<void> {
    const checked = await auth.open(new Request(ORIGIN, { headers: { cookie } })).hasAuth()
    const right =
      checked.result === 1 ? checked.data.identity === user : !user && checked.result === 0
    if (!right) throw new Error(`expected ${user ?? 'a 401'}, got ${JSON.stringify(checked)}`)
  }

  const model = await signIn(0)
  await check(model)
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
    forged: await peakOf((serial) => check({ cookie: forge(model, serial) })),
    valid: await peakOf(async (serial) => check(await signIn(serial))),
  }
}
