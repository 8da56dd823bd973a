// Orders of events that chance alone makes too seldom.
import type { Client } from '../client.ts'
import type { Wish } from '../events.ts'
import { SECOND, SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import { takeRight } from './administrator.ts'
import { browse } from './reader.ts'

/** For an owner who is signed in. One who is `returning` has activity to write. */
export async function sometimesAim(
  world: World,
  client: Client,
  identities: string[],
  returning: boolean,
): Promise<void> {
  const { random, settings } = world
  if (returning && random.chance(0.12)) await returnAtTheEnd(world, client, identities)
  else if (settings.cache !== 'none' && random.chance(0.08)) await browse(world, client)
  else if (random.chance(0.025 * settings.changeRate)) await proveSlowly(world, client)
  else if (random.chance(0.025)) await leavePageOpen(world, client)
}

/** A right is taken away when the session is over by one clock, and another is about to extend it. */
async function returnAtTheEnd(world: World, client: Client, identities: string[]): Promise<void> {
  const { scheduler, random, settings } = world
  if (settings.lockAfter < settings.sessionTime) return
  await client.ask({ action: 'view', direct: true })
  await scheduler.sleep(settings.sessionTime + random.between(-SKEW, SKEW) / 2)
  for (const identity of identities) scheduler.spawn(() => takeRight(world, identity))
  await scheduler.sleep(200)
  for (let tabs = 2; tabs > 0; tabs--) await client.ask({ action: 'view', direct: true })
}

/** A proof outlasts `lockTime`, or is overtaken by a new cookie or by a right proof. */
async function proveSlowly({ scheduler, random, settings }: World, client: Client): Promise<void> {
  const right = { knowsPassword: true, direct: true }
  const rival = random.pick(['lockTime', 'authUpdate', 'reauthenticate'] as const)
  if (rival === 'lockTime') {
    await client.ask({ action: 'lock', direct: true })
    await client.ask({ action: 'unlock', ...right, proofTakes: settings.lockTime + 3 * SKEW })
    return
  }
  client.send({ action: 'reauthenticate', ...right, proofTakes: 3 * SECOND })
  await scheduler.sleep(SECOND / 2)
  if (rival === 'authUpdate') await client.ask({ action: 'authUpdate', direct: true })
  else {
    for (let left = settings.maxAttempts - 1; left > 0; left--) {
      client.send({ action: 'reauthenticate', direct: true, proofTakes: 6 * SECOND })
    }
  }
  await scheduler.sleep(7 * SECOND)
}

/** It polls, which keeps nothing alive; or only a rendering server asks, which must. */
async function leavePageOpen(world: World, client: Client): Promise<void> {
  const { random, settings } = world
  const wish: Wish =
    client.party.kind === 'app' || random.chance(0.5)
      ? { action: 'poll' }
      : { action: 'view', via: random.weighted({ forwarder: 1, renderer: 2 }) }
  const interval = settings.sessionTime / 8
  for (let left = random.between(6, 11); left > 0 && (await world.rest(interval)); left--) {
    client.send(wish)
  }
}
