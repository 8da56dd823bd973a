// A database is killed with SIGKILL and restarted, twice, while browsers keep using it.
import { setTimeout as pause } from 'node:timers/promises'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { openStore } from '../../src/stores/connect/index.ts'
import { HOUR, START, times } from '../behaviour/site.ts'
import { mariadb } from '../support/databases/mariadb.ts'
import { postgres } from '../support/databases/postgres.ts'
import { sqld } from '../support/databases/sqld.ts'
import { browse, createApp } from './app.ts'
import { useResource } from './backend.ts'

const INSTANCES = 3
const USERS = 8
const MAX_VISITS_PER_USER = 2000
const CRASHES = 2

/** What may be answered to a browser, by what it has been told so far. A 503 is always allowed. */
const RIGHT = { in: [200], out: [401], unsure: [200, 401] }

class Load {
  served = 0
  refused = 0
  wrong = []
  /** Each is `{ identity, browser, told }`. */
  sessions = []
  stopped = false

  constructor(apps) {
    this.apps = apps
  }

  async ask(browser, path, right, identity) {
    const response = await browser.post(path)
    const { status, headers } = response
    const { data } = status === 200 ? await response.json() : {}
    const isRight =
      status === 503
        ? headers.has('retry-after') && !headers.has('set-cookie')
        : right.includes(status) && (!data || data.identity === identity)
    if (!isRight) this.wrong.push(`${identity}: ${path} gave ${status}`)
    this[status === 503 ? 'refused' : 'served']++
    return status
  }

  check({ browser, told, identity }) {
    return this.ask(browser, '/hasAuth', RIGHT[told], identity)
  }

  async signOut(session) {
    // From a copy, so that the session keeps cookies to try afterwards.
    const status = await this.ask(session.browser.clone(), '/signOut', [200], session.identity)
    if (session.told !== 'out') session.told = status === 200 ? 'out' : 'unsure'
  }

  async user(number) {
    const own = []
    for (let visit = 0; visit < MAX_VISITS_PER_USER && !this.stopped; visit++) {
      const session = { identity: `user${number}-${visit}`, browser: browse(this.apps), told: 'in' }
      const { browser, identity } = session
      if ((await this.ask(browser, `/signIn?${identity}`, [200], identity)) === 200) {
        own.push(session)
        this.sessions.push(session)
      } else await pause(40)
      const earlier = own[(visit * 7) % own.length]
      if (earlier && visit % 3 === 0) await this.signOut(earlier)
      if (earlier) await this.check(earlier)
    }
  }

  /** Resolves once `count` more requests have been `served` or `refused`. */
  more(outcome, count) {
    const goal = this[outcome] + count
    return vi.waitUntil(() => this[outcome] >= goal, { timeout: 30_000, interval: 5 })
  }
}

for (const kind of [postgres, mariadb, sqld]) {
  describe.skipIf(kind.skip({ own: true }))(kind.name, () => {
    const database = useResource(() => kind.start({ own: true }))

    test('through crashes every answer is right or a 503, and no sign-in is lost', async () => {
      let time = START
      const stores = await times(INSTANCES, () => openStore({ dsn: database.url }))
      onTestFinished(() => Promise.all(stores.map((store) => store.close())))
      const load = new Load(
        stores.map((store) => createApp(store, { now: () => time, onError() {} })),
      )

      const running = times(USERS, (number) => load.user(number))
      try {
        await load.more('served', 100)
        expect(load.refused).toBe(0)
        for (let crash = 0; crash < CRASHES; crash++) {
          // Rotations are in flight too when the server dies.
          time += HOUR
          await load.more('served', 20)
          await database.server.kill()
          await load.more('refused', 40)
          await database.server.restart()
          await load.more('served', 100)
        }
      } finally {
        load.stopped = true
        await running
      }

      for (const session of load.sessions) expect(await load.check(session)).not.toBe(503)
      expect(load.wrong).toEqual([])
      expect(load.sessions.map(({ told }) => told)).toEqual(expect.arrayContaining(['in', 'out']))
    }, 180_000)
  })
}
