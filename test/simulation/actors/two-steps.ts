import type { Client } from '../client.ts'
import type { Errand } from '../events.ts'
import { MINUTE, SECOND, SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import { administer } from './administrator.ts'

/** Gets a single-use value, and comes back with its token: in several tabs, and with rivals. */
export async function takeTwoSteps(world: World, client: Client, user: string): Promise<void> {
  const { scheduler, random } = world
  const time = random.pick([2, 10]) * MINUTE
  const attempts = random.between(1, 3)
  // Someone who has no session yet can have all revoked at no cost to the other rules.
  const identity = random.chance(0.3) ? user : 'carol'
  const named = random.chance(0.6) ? identity : undefined
  // An app keeps no cookie, so only a session can stand in for its browser.
  const bound = random.chance(0.6) && (client.party.kind !== 'app' || 'auth' in client.held())
  let token: string | undefined
  const onToken = (issued: string) => {
    token = issued
  }
  const send = (from: Client, errand: Errand) =>
    from.ask({ action: random.pick(['view', 'post']), errand })
  await send(client, { method: 'issue', bound, time, attempts, identity: named, onToken })
  if (!token) return

  if (random.chance(0.25)) {
    const method = random.pick(['revokeAll', 'revokeAll', 'purge', 'list'] as const)
    const id = random.pick(world.oracle.recentSessions())?.id ?? 'none'
    scheduler.spawn(() => administer(world, method, { id, identity }))
  }
  const asksForCode = random.chance(0.6)
  for (let rounds = random.between(1, 2); rounds > 0; rounds--) {
    const atItsEnd = time + random.between(-2 * SKEW, 2 * SKEW)
    const pause = random.chance(0.1) ? atItsEnd : random.between(1, 20 * SECOND)
    if (!(await world.rest(pause))) return
    for (let tabs = random.between(1, attempts + 2); tabs > 0; tabs--) {
      const from = random.chance(0.2) ? random.pick(world.clients) : client
      const errand: Errand = {
        method: random.chance(0.1) ? 'peek' : 'take',
        token,
        answer: asksForCode && random.chance(0.9) ? random.chance(0.4) : undefined,
        anonymous: random.chance(bound ? 0.05 : 0.5),
      }
      scheduler.spawn(() => send(from, errand))
    }
  }
}
