import { administer, browse } from './actors.ts'
import { Client } from './client.ts'
import { type Counts, Journal } from './journal.ts'
import { Oracle } from './oracle/oracle.ts'
import { Random } from './random.ts'
import { Scheduler } from './scheduler.ts'
import { drawSettings, type Settings } from './settings.ts'
import { createSite } from './site.ts'

/** Small, so that a violation replays at once and its trace can be read. */
const REQUESTS_PER_WORLD = 400

/** One store, its instances and their visitors. All that happens follows from the seed. */
export class World {
  readonly scheduler = new Scheduler()
  readonly random: Random
  readonly settings: Settings
  readonly journal: Journal
  readonly oracle: Oracle
  requests = 0
  copies = 0

  constructor(seed: number, counts: Counts, tracing: boolean) {
    this.random = new Random(seed)
    this.settings = drawSettings(this.random)
    this.journal = new Journal(this.scheduler, counts, tracing)
    this.oracle = new Oracle(this)
  }

  /** Sleeps, and says whether the world still wants requests. */
  async rest(duration: number): Promise<boolean> {
    await this.scheduler.sleep(duration)
    return this.requests < REQUESTS_PER_WORLD && !this.journal.violation
  }

  /** Until every request is answered. */
  async run(): Promise<void> {
    const { scheduler, journal } = this
    journal.note(() => JSON.stringify(this.settings))
    const site = createSite(this)
    const browsers = [
      new Client(this, site, { name: 'laptop', identity: 'ann', honest: true }, true),
      new Client(this, site, { name: 'phone', identity: 'ann', honest: true }, false),
      new Client(this, site, { name: 'desktop', identity: 'bob', honest: true }, true),
    ]
    for (const browser of browsers) scheduler.spawn(() => browse(this, browser))
    scheduler.spawn(() => administer(this, site))
    await scheduler.run()
  }
}
