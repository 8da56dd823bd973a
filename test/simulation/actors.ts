import type { Client } from './client.ts'
import { type Action, type Call, currentCall } from './events.ts'
import { MINUTE, SECOND, SKEW } from './settings.ts'
import { type Instance, isInjected } from './site.ts'
import type { World } from './world.ts'

/** A person at a browser: bursts from several tabs, pauses, and spells away with a tab polling. */
export async function browse(world: World, client: Client): Promise<void> {
  const { scheduler, random, settings } = world
  for (let paused = 0; await world.rest(paused); paused = pause(world, client)) {
    // After a long pause a rotation is due, which is the worst moment for an explicit change.
    const returning = paused > settings.rotateEvery / 2
    const changeRate = settings.changeRate * (returning ? 3 : 1)
    client.cutOff = false
    if (client.state === 'in' && random.chance(0.015)) await leaveTabOpen(world, client)
    client.cutOff = random.chance(settings.lossRate)
    for (let tabs = random.between(1, random.pick([2, returning ? 8 : 4])); tabs > 0; tabs--) {
      const action = nextAction(world, client, changeRate)
      // A copy made just before one of these is the one that tests it.
      const ending = action === 'signOut' || action === 'lock' || action === 'authUpdate'
      if (client.state !== 'out' && random.chance(settings.theftRate * (ending ? 8 : 1))) {
        const copy = client.copy(`copy${++world.copies}`)
        scheduler.spawn(() => useCopy(world, copy))
      }
      const knowsPassword = random.chance(0.85)
      client.send(action, knowsPassword)
      const doubleClick = random.chance(0.1)
      if (doubleClick) client.send(action, knowsPassword)
      if (action === 'signIn') break
      await scheduler.sleep(random.between(0, 200))
    }
  }
}

function nextAction({ random }: World, { state }: Client, rate: number): Action {
  if (state === 'out') return random.weighted({ signIn: 6, view: 3, poll: 1 })
  if (state === 'needs token') return 'token'
  if (state === 'locked') {
    return random.weighted({ unlock: 8, poll: 4, view: 3, authUpdate: 1, signOut: 0.3 })
  }
  return random.weighted({
    view: 55,
    poll: 25,
    post: 15,
    token: 2,
    authUpdate: 1.5 * rate,
    lock: rate,
    reauthenticate: rate,
    csrfRegenerate: 0.4 * rate,
    signOut: 0.4 * rate,
    signIn: 0.3 * rate,
  })
}

/** Mostly short. The long ones aim at a deadline, where clocks disagree. */
function pause({ random, settings }: World, { cutOff }: Client): number {
  const { grace, rotateEvery, lockAfter, sessionTime } = settings
  const around = (span: number) => span + random.between(-2 * SKEW, 2 * SKEW)
  const pauses = {
    moment: () => random.between(50, 3 * SECOND),
    reading: () => random.between(3 * SECOND, 2 * grace),
    rotation: () => random.between(rotateEvery / 2, rotateEvery * 1.2),
    idleLock: () => around(Math.min(lockAfter, rotateEvery * 2)),
    idle: () => around(sessionTime - random.pick([0, settings.activityLag])),
    away: () => random.between(sessionTime / 2, 2 * sessionTime),
  }
  const weights = { moment: 35, reading: 42, rotation: 18, idleLock: 2.5, idle: 1.5, away: 1 }
  // A laptop that was shut in the middle of a request stays shut for a while.
  return pauses[cutOff && random.chance(0.7) ? 'rotation' : random.weighted(weights)]()
}

async function leaveTabOpen(world: World, client: Client): Promise<void> {
  const { random, settings } = world
  const interval = settings.sessionTime / 8
  for (let polls = random.between(4, 11); polls > 0 && (await world.rest(interval)); polls--) {
    client.send('poll')
  }
}

/** Uses copied cookies, at once or much later, and guesses in parallel. It never knows the password. */
async function useCopy(world: World, client: Client): Promise<void> {
  const { random, settings } = world
  const slowest = random.pick([settings.grace, 2 * settings.rotateEvery, settings.sessionTime])
  for (let turns = random.between(2, 8); turns > 0; turns--) {
    if (!(await world.rest(random.between(1, slowest)))) return
    const action = random.weighted<Action>({
      view: 8,
      poll: 4,
      post: 2,
      authUpdate: 1,
      [client.state === 'locked' ? 'unlock' : 'reauthenticate']: client.state === 'locked' ? 8 : 1,
    })
    const guesses = action === 'unlock' || action === 'reauthenticate'
    const count = guesses ? random.between(1, settings.maxAttempts + 3) : 1
    for (let sent = 0; sent < count; sent++) client.send(action)
  }
}

/** Revokes and purges through `auth.sessions`. */
export async function administer(world: World, site: Instance[]): Promise<void> {
  const { scheduler, random, oracle } = world
  while (await world.rest(random.between(MINUTE, 60 * MINUTE))) {
    const { sessions } = random.pick(site).auth
    const target = random.pick(oracle.recentSessions())
    if (!target) continue
    const { id, identity } = target
    const except = random.chance(0.5) ? id : undefined
    const tasks: Record<string, [Call['covers'], () => Promise<number>]> = {
      revoke: [(session) => session.id === id, () => sessions.revoke(identity, id)],
      revokeAll: [
        (session) => session.identity === identity && session.id !== except,
        () => sessions.revokeAll(identity, { except }),
      ],
      revokeEveryone: [() => true, () => sessions.revokeEveryone()],
      purge: [undefined, () => sessions.purge()],
    }
    const method = random.weighted({ revoke: 3, revokeAll: 2, revokeEveryone: 1, purge: 5 })
    const [covers, run] = tasks[method]
    const call: Call = { method, covers, startedAt: scheduler.now }
    try {
      await currentCall.run(call, run)
      oracle.administered(call)
    } catch (error) {
      if (!isInjected(error)) throw error
    }
  }
}
