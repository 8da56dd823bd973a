import { hakkefuin } from '../contenders/hakkefuin.ts'
import { keysOf, type Outcomes } from '../plan.ts'
import { type Browser, cycle, send, signIn, visit } from './browser.ts'
import { connect } from './connect.ts'
import { counted } from './database.ts'
import { type Entrant, race } from './race.ts'

type Size = 'few' | 'many'

export interface RowsJob {
  tables: Record<Size, { url: string; rows: number }>
  rounds: number
}

/** Enough that their pages overflow SQLite's cache, and few enough that all stay remembered. */
const VISITORS = 500

// Copies of a real row, with ids and identities that scatter over the indexes as real ones do.
const FILL = `WITH RECURSIVE serial(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM serial WHERE n < ?)
  INSERT INTO mhf_sessions (id, identity, revision, expires_at, state)
  SELECT lower(hex(randomblob(16))), hex(randomblob(8)), revision, expires_at + n, state
  FROM serial, (SELECT * FROM mhf_sessions LIMIT 1)`

/** A returning visitor's check in a small table and a large one, interleaved. */
export async function work({ tables, rounds }: RowsJob): Promise<Outcomes<Size>> {
  const entrants: Entrant<Size>[] = []
  for (const key of keysOf(tables)) {
    const { url, rows } = tables[key]
    const filler = await connect(url)
    await filler.executeMultiple('PRAGMA cache_size = -500000; PRAGMA wal_autocheckpoint = 100000')
    const { app: front } = hakkefuin({ libsql: filler })
    const browsers: Browser[] = []
    for (let n = 0; n < VISITORS; n++) {
      browsers.push(await signIn(front, n))
      await filler.execute(FILL, [Math.ceil(rows / VISITORS) - 1])
    }
    const found = (await filler.execute('SELECT count(*) FROM mhf_sessions')).rows[0]?.[0]
    if (Number(found) < rows) throw new Error(`The table has ${found} rows, not ${rows}.`)
    await filler.execute('PRAGMA wal_checkpoint(TRUNCATE)')
    filler.close()

    // A new connection, with the cache of ordinary size.
    const { app } = hakkefuin(counted({ libsql: await connect(url) }))
    for (const browser of browsers) await send(app, visit(browser))
    entrants.push({ key, app, errand: (serial) => visit(cycle(browsers, serial)) })
  }
  return race(entrants, { rounds, coarse: false })
}
