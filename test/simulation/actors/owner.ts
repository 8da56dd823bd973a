import type { Client } from '../client.ts'
import { type Action, isCheck, isSafe, type Via, type Wish } from '../events.ts'
import { SECOND, SKEW } from '../settings.ts'
import type { World } from '../world.ts'
import { aboutCaches } from './reader.ts'
import { sometimesAim } from './spells.ts'
import { steal } from './thief.ts'
import { takeTwoSteps } from './two-steps.ts'

/** A copy made just before one of these is the one that tests it. */
const WORTH_COPYING: Action[] = ['signOut', 'lock', 'authUpdate', 'reauthenticate']

/** The people at one device: bursts of requests, pauses, and spells away with a page left open. */
export async function use(world: World, client: Client, identities: string[]): Promise<void> {
  const { scheduler, random, settings } = world
  for (let paused = 0; await world.rest(paused); paused = pause(world, client)) {
    // After a long pause a rotation is due, which is the worst moment for an explicit change.
    const returning = paused > settings.rotateEvery / 2
    const changeRate = settings.changeRate * (returning ? 3 : 1)
    client.cutOff = false
    if (client.state === 'in') await sometimesAim(world, client, identities, returning)
    client.cutOff = random.chance(settings.lossRate * (returning ? 2 : 1))
    if (random.chance(0.06 * settings.errandRate)) {
      scheduler.spawn(() => takeTwoSteps(world, client, random.pick(identities)))
    }
    const callsProvider = random.chance(0.25 * settings.errandRate)
    for (let tabs = random.between(1, random.pick([2, returning ? 8 : 4])); tabs > 0; tabs--) {
      if (client.party.kind === 'browser' && random.chance(0.05)) client.send(fromOtherSite(world))
      const action = nextAction(world, client, changeRate, identities.length > 1)
      const theftRate = settings.theftRate * (WORTH_COPYING.includes(action) ? 8 : 1)
      if (client.state !== 'out' && random.chance(theftRate)) steal(world, client)
      const wish: Wish = {
        action,
        via: wayOf(world, client, action),
        identity: random.pick(identities),
        knowsPassword: random.chance(0.85),
        ...(action === 'view' && aboutCaches(world, client)),
        ...(callsProvider &&
          isCheck(action) && { errand: { method: random.weighted({ refresh: 3, get: 1 }) } }),
      }
      client.send(wish)
      // A double click, or a second try with the typing error put right or made.
      if (random.chance(action === 'form' ? 0.4 : 0.1)) {
        client.send({ ...wish, knowsPassword: random.chance(0.7) })
      }
      if ((action === 'unlock' || action === 'reauthenticate') && random.chance(0.2)) {
        for (let left = settings.maxAttempts - 1; left > 0; left--) client.send({ action })
      }
      if (action === 'signIn') break
      await scheduler.sleep(random.between(0, 200))
    }
  }
}

function nextAction(world: World, client: Client, rate: number, shared: boolean): Action {
  const { random } = world
  const { state, party } = client
  const pages = party.kind === 'app' ? 0 : 1
  if (state === 'out') return random.weighted({ signIn: 6, form: 2 * pages, view: 2, poll: 1 })
  if (state === 'needs token') return 'token'
  if (state === 'locked') {
    return random.weighted({ unlock: 8, poll: 4, view: 3, authUpdate: 1, signOut: 0.3 })
  }
  return random.weighted({
    view: 50,
    poll: 20,
    post: 20,
    sensitive: 3,
    token: 2 * pages,
    form: pages,
    authUpdate: 1.5 * rate,
    lock: rate,
    reauthenticate: rate,
    csrfRegenerate: 0.4 * rate * pages,
    signOut: (shared || party.kind === 'old browser' ? 1.5 : 0.4) * rate,
    signIn: (shared ? 1.5 : 0.6) * rate,
  })
}

function wayOf({ random }: World, { party }: Client, action: Action): Via {
  if (party.kind === 'app' || action === 'poll' || action === 'token') return 'fetch'
  if (action !== 'view') return isSafe(action) ? 'page' : random.pick(['page', 'fetch'])
  return random.weighted({ page: 8, fetch: 6, prefetch: 2, forwarder: 2, renderer: 2 })
}

function fromOtherSite({ random }: World): Wish {
  if (random.chance(0.5)) return { action: random.pick(['post', 'form']), via: 'exempt' }
  const action = random.pick<Action>(['post', 'signOut', 'signIn', 'csrfRegenerate'])
  return { action, via: 'cross-site', identity: 'mallory' }
}

/** Mostly short. The long ones aim at a deadline, where clocks disagree. */
function pause({ random, settings }: World, { cutOff, state }: Client): number {
  const { grace, rotateEvery, lockAfter, lockTime, sessionTime } = settings
  const around = (span: number) => span + random.between(-2 * SKEW, 2 * SKEW)
  const pauses = {
    moment: () => random.between(50, 3 * SECOND),
    reading: () => random.between(3 * SECOND, 2 * grace),
    rotation: () => random.between(rotateEvery / 2, rotateEvery * 1.2),
    almostRotation: () => rotateEvery - random.between(SKEW, grace),
    idleLock: () => around(Math.min(lockAfter, rotateEvery * 2)),
    idle: () => around(sessionTime - random.pick([0, settings.activityLag])),
    away: () => random.between(sessionTime / 2, 2 * sessionTime),
  }
  if (state === 'locked' && random.chance(0.1)) return around(lockTime - 2 * SKEW)
  const weights = { moment: 35, reading: 42, rotation: 18, idleLock: 2.5, idle: 1.5, away: 1 }
  // A laptop that was shut in the middle of a request stays shut for a while.
  const shut = random.pick(['rotation', 'almostRotation'] as const)
  return pauses[cutOff && random.chance(0.7) ? shut : random.weighted(weights)]()
}
