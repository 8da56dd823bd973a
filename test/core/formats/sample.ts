import { createClient } from '@libsql/client'
import { libsqlStore } from '../../../src/stores/libsql.ts'
import { Site } from '../../behaviour/site.ts'

/** A site on a saved table, at the time when it was saved. */
export async function siteOf(saved, options) {
  const client = createClient({ url: ':memory:' })
  await client.executeMultiple(saved.schema)
  for (const row of saved.rows) {
    await client.execute(
      `INSERT INTO mhf_sessions (${Object.keys(row)}) VALUES (?, ?, ?, ?, ?, ?)`,
      Object.values(row),
    )
  }
  const site = new Site(libsqlStore(client), { secrets: saved.secret, ...options })
  site.time = saved.now
  return site
}

export async function contents(visitor) {
  const session = await visitor.session()
  return [session.get('cart'), session.flash('note')]
}
