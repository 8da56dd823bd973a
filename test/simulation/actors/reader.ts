import type { Client } from '../client.ts'
import type { Wish } from '../events.ts'
import { SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import { administer, takeRight } from './administrator.ts'

/** Pages follow each other within a cache's time, and the session changes meanwhile. */
export async function browse(world: World, client: Client): Promise<void> {
  const { scheduler, random, settings, oracle } = world
  const view = (): Wish => ({ action: 'view', direct: true, ...aboutCaches(world, client) })
  const session = oracle.sessionOf(client.held())
  if (!session) return
  await client.ask(view())
  client.send(view())
  client.send({ ...view(), heldUp: random.between(1, settings.cacheTime / 2) })
  await scheduler.sleep(400)

  const change = random.weighted({ demotion: 3, revocation: 1, update: 1 })
  if (change === 'revocation') await administer(world, 'revoke', session)
  else if (change === 'update') await client.ask({ action: 'authUpdate', direct: true })
  else await takeRight(world, session.identity, { id: session.id })
  if (random.chance(0.5)) await client.ask({ action: 'post', direct: true })

  const pages = 8
  const interval = (1.5 * settings.cacheTime + SKEW) / pages
  for (let left = pages; left > 0 && client.state !== 'out'; left--) {
    const opensVault = random.chance(0.3 * settings.errandRate)
    client.send({ ...view(), ...(opensVault && { errand: { method: 'get' } }) })
    await scheduler.sleep(interval)
  }
}

/** A few pages ask the database, and a few come with the cache cookie of another browser. */
export function aboutCaches({ random, clients }: World, client: Client): Partial<Wish> {
  if (random.chance(0.1)) return { uncached: true }
  if (client.party.kind === 'app' || !random.chance(0.1)) return {}
  const others = clients.filter((other) => other !== client)
  return { planted: random.pick(others).held().cache }
}
