import type { SessionRow, Store } from '../../src/index.ts'
import { memoryStore } from '../../src/testing/index.ts'
import { type Call, currentCall, type ErrandCall } from './events.ts'
import { LATE_COMMIT, RESEND_DELAY, STORE_LEG } from './settings.ts'
import type { World } from './world.ts'

type Fault = 'before commit' | 'after commit' | 'and commits later'

/** Of the writes of `once` and `vault`, which promise to bear it. */
const RESEND_RATE = 0.15

/** The memory store behind a slow, failing link. The oracle hears which rows are touched, never how. */
export function faultyStore({ scheduler, random, settings, journal, oracle }: World): Store {
  const store = memoryStore() as Required<Store>
  const ids = new Set<string>()
  const isValue = (id: string) => oracle.singleUse.has(id)
  const leg = () =>
    scheduler.sleep(random.between(1, random.chance(settings.delayRate / 3) ? STORE_LEG : 20))

  async function over<Value>(
    name: string,
    apply: (call: Call, fails: boolean) => Promise<Value>,
  ): Promise<Value> {
    const call = currentCall.getStore() as Call
    const reads = name === 'find' || name.startsWith('list')
    const faults: Fault[] = reads
      ? ['before commit']
      : ['before commit', 'after commit', 'and commits later']
    // Revocations are few, so they fail more often.
    const rate = settings.faultRate * (call.exchange || call.method === 'update' ? 1 : 6)
    const fault = random.chance(rate) ? random.pick(faults) : undefined
    call.queried = true
    await leg()
    if (!fault) {
      const value = await apply(call, false)
      await leg()
      if (reads && call.exchange) call.exchange.read = true
      return value
    }

    if (call.exchange) call.exchange.faulted = true
    const what = reads ? 'read fails' : `write fails ${fault}`
    journal.count(`store: ${what}`)
    journal.note(() => `${call.exchange?.name ?? call.method} ${name}: ${what}`)
    if (fault === 'after commit') await apply(call, true)
    if (fault === 'and commits later') {
      const delay = random.between(1, LATE_COMMIT)
      scheduler.spawn(() => scheduler.sleep(delay).then(() => apply(call, true)))
    }
    await leg()
    throw new Error('injected fault')
  }

  function removing(name: string, remove: () => Promise<number>): Promise<number> {
    return over(name, async (call) => {
      const count = await remove()
      const left = new Set((await store.find([...ids])).map(({ id }) => id))
      const gone = [...ids].filter((id) => !left.has(id) && ids.delete(id))
      for (const id of gone.filter(isValue)) oracle.singleUse.removed(call, id)
      oracle.deleted(
        call,
        gone.filter((id) => !isValue(id)),
      )
      return count
    })
  }

  function listing<Page>(
    name: string,
    identity: string,
    list: () => Promise<Page>,
    rowsOf: (page: Page) => SessionRow[],
  ): Promise<Page> {
    return over(name, async (call) => {
      const page = await list()
      oracle.singleUse.listed(
        call,
        identity,
        rowsOf(page).map(({ id }) => id),
      )
      return page
    })
  }

  const replace = (row: SessionRow) =>
    over('replace', async (call, fails) => {
      const written = await store.replace(row)
      if (!written) journal.count('store: write loses a race')
      else if (isValue(row.id)) oracle.singleUse.changed(call as ErrandCall, row.id)
      else oracle.written(call, row.id, fails)
      return written
    })

  /** A driver that loses a reply sends its write again, and reports how the second one went. */
  async function replaceTwice(call: Call, row: SessionRow): Promise<boolean> {
    if (await replace(row)) call.sentTwice = true
    journal.note(() => `${call.exchange?.name} sends its write again`)
    await scheduler.sleep(random.between(1, RESEND_DELAY))
    return replace(row)
  }

  // A store need not have these, so some worlds go without.
  const optional: Partial<Store> = {
    listLive: (...args) =>
      listing(
        'listLive',
        args[0],
        () => store.listLive(...args),
        ({ rows }) => rows,
      ),
    removeExpiredOf: (...args) => removing('removeExpiredOf', () => store.removeExpiredOf(...args)),
  }
  return {
    ...(random.chance(0.7) && optional),
    migrate: store.migrate,
    schema: store.schema,
    find: (wanted) => over('find', () => store.find(wanted)),
    list: (identity) =>
      listing(
        'list',
        identity,
        () => store.list(identity),
        (rows) => rows,
      ),
    insert: (row) =>
      over('insert', async (call) => {
        await store.insert(row)
        ids.add(row.id)
        if (call.method === 'issue') oracle.singleUse.inserted(call as ErrandCall, row.id)
        else oracle.inserted(call, row.id)
      }),
    replace(row) {
      const call = currentCall.getStore() as Call
      return 'errand' in call && random.chance(RESEND_RATE) ? replaceTwice(call, row) : replace(row)
    },
    remove: (...args) => removing('remove', () => store.remove(...args)),
    removeAll: (...args) => removing('removeAll', () => store.removeAll(...args)),
    removeExpired: (...args) => removing('removeExpired', () => store.removeExpired(...args)),
  }
}
