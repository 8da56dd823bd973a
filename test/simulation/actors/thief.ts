import type { Client } from '../client.ts'
import type { Action, Errand } from '../events.ts'
import type { World } from '../world.ts'

const PRY: Errand = { method: 'get' }

/** Copies all that a client holds, for someone who never knows the password. */
export function steal(world: World, victim: Client): void {
  const copy = victim.copy(`copy${++world.copies}`)
  const thief = world.random.chance(0.12) ? keepBusy : useCopy
  world.scheduler.spawn(() => thief(world, copy))
}

/** Uses the copy at once or much later, and guesses in parallel. */
async function useCopy(world: World, client: Client): Promise<void> {
  const { random, settings } = world
  const slowest = random.pick([settings.grace, 2 * settings.rotateEvery, settings.sessionTime])
  for (let turns = random.between(2, 8); turns > 0; turns--) {
    if (!(await world.rest(random.between(1, slowest)))) return
    const action = random.weighted<Action>({
      view: 8,
      poll: 4,
      post: 1,
      sensitive: 1,
      authUpdate: 1,
      [client.state === 'locked' ? 'unlock' : 'reauthenticate']: client.state === 'locked' ? 8 : 1,
    })
    const guesses = action === 'unlock' || action === 'reauthenticate'
    const count = guesses ? random.between(1, settings.maxAttempts + 3) : 1
    const errand = action === 'view' && random.chance(0.3 * settings.errandRate) ? PRY : undefined
    for (let sent = 0; sent < count; sent++) client.send({ action, errand })
  }
}

/** Replaces the cookie over and over, to push the owner's out of the session's memory. */
async function keepBusy(world: World, client: Client): Promise<void> {
  const { random, settings } = world
  const interval = random.pick([1, settings.grace / 30])
  for (let turns = random.between(20, 70); turns > 0 && client.state === 'in'; turns--) {
    await client.ask({ action: 'authUpdate', direct: true })
    if (!(await world.rest(interval))) return
  }
  await useCopy(world, client)
}
