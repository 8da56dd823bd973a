import { type Administration, type Call, currentCall } from '../events.ts'
import { MINUTE, RIGHTS } from '../settings.ts'
import { isInjected } from '../site.ts'
import type { World } from '../world.ts'

/** Revokes, lists and purges through `auth.sessions`. */
export async function revoke(world: World): Promise<void> {
  const { random, oracle } = world
  while (await world.rest(random.between(MINUTE, 50 * MINUTE))) {
    const target = random.pick(oracle.recentSessions())
    const method = random.weighted({
      revoke: 3,
      revokeAll: 2,
      revokeEveryone: 1,
      purge: 5,
      list: 2,
    })
    if (target) await administer(world, method, target)
  }
}

export function administer(
  world: World,
  method: Exclude<Administration, 'update'>,
  { id, identity }: { id: string; identity: string },
): Promise<void> {
  const { random, site } = world
  const { sessions } = random.pick(site).auth
  const except = random.chance(0.5) ? id : undefined
  const tasks = {
    revoke: [(session) => session.id === id, () => sessions.revoke(identity, id)],
    revokeAll: [
      (session) => session.identity === identity && session.id !== except,
      () => sessions.revokeAll(identity, { except }),
    ],
    revokeEveryone: [() => true, () => sessions.revokeEveryone()],
    purge: [undefined, () => sessions.purge()],
    list: [undefined, () => sessions.list(identity)],
  } satisfies Record<string, [Call['covers'], () => Promise<unknown>]>
  const [covers, run] = tasks[method]
  return perform(world, { method, covers }, run)
}

/** Takes rights away from one session or all of an identity's, often several at once. */
export async function demote(world: World): Promise<void> {
  const { scheduler, random, oracle } = world
  while (await world.rest(random.between(1, 10 * MINUTE))) {
    const target = random.pick(oracle.recentSessions())
    if (!target) continue
    const only = random.chance(0.3) ? { id: target.id } : {}
    for (let parallel = random.between(1, 3); parallel > 0; parallel--) {
      scheduler.spawn(() => takeRight(world, target.identity, only))
    }
  }
}

export function takeRight(
  world: World,
  identity: string,
  only: { id?: string } = {},
): Promise<void> {
  const { random, site } = world
  const { sessions } = random.pick(site).auth
  const right = random.pick(RIGHTS)
  const covers: Call['covers'] = (session) =>
    session.identity === identity && (only.id ?? session.id) === session.id
  const run = () => sessions.update(identity, ({ [right]: _, ...rest }) => rest, only)
  return perform(world, { method: 'update', covers, right }, run)
}

async function perform(
  { scheduler, oracle }: World,
  task: Omit<Call, 'startedAt'>,
  run: () => Promise<unknown>,
): Promise<void> {
  const call = { ...task, startedAt: scheduler.now }
  try {
    await currentCall.run(call, run)
    oracle.administered(call)
  } catch (error) {
    if (!isInjected(error)) throw error
  }
}
