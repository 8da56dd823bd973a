import { demote, revoke } from './actors/administrator.ts'
import { use } from './actors/owner.ts'
import { Client } from './client.ts'
import { BearerToken, type Credentials, Jar } from './credentials.ts'
import type { Party } from './events.ts'
import { type Counts, Journal } from './journal.ts'
import { Oracle } from './oracle/oracle.ts'
import { Random } from './random.ts'
import { Scheduler } from './scheduler.ts'
import { drawSettings, type Settings } from './settings.ts'
import { createSite, type Instance } from './site.ts'

/** Small, so that a violation replays at once and its trace can be read. */
const REQUESTS_PER_WORLD = 500

/** One store, its instances and their visitors. All that happens follows from the seed. */
export class World {
  readonly scheduler = new Scheduler()
  readonly random: Random
  readonly settings: Settings
  readonly journal: Journal
  readonly oracle: Oracle
  readonly site: Instance[]
  readonly clients: Client[] = []
  requests = 0
  copies = 0

  constructor(seed: number, counts: Counts, tracing: boolean) {
    this.random = new Random(seed)
    this.settings = drawSettings(this.random)
    this.journal = new Journal(this.scheduler, counts, tracing)
    this.oracle = new Oracle(this)
    this.site = createSite(this)
  }

  /** Sleeps, and says whether the world still wants requests. */
  async rest(duration: number): Promise<boolean> {
    await this.scheduler.sleep(duration)
    return this.requests < REQUESTS_PER_WORLD && !this.journal.violation
  }

  /** Until every request is answered. */
  async run(): Promise<void> {
    const { scheduler, random, journal } = this
    journal.note(() => JSON.stringify(this.settings))

    const devices: [string, Party['kind'], Credentials, string[]][] = [
      ['laptop', 'browser', new Jar(true), ['ann']],
      ['phone', 'old browser', new Jar(false), ['ann']],
      ['desktop', 'browser', new Jar(true), ['bob', 'bob', 'ann']],
      random.chance(0.5)
        ? ['app', 'app', new BearerToken(true), ['ann']]
        : ['script', 'app', new BearerToken(false), ['bob']],
    ]
    for (const [name, kind, credentials, identities] of devices) {
      const client = new Client(this, { name, kind, honest: true }, credentials)
      this.clients.push(client)
      scheduler.spawn(() => use(this, client, identities))
    }
    scheduler.spawn(() => revoke(this))
    scheduler.spawn(() => demote(this))
    await scheduler.run()
  }
}
